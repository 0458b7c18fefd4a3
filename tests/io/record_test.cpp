#include "io/readers.hpp"
#include "support/files.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(record_formats)

namespace {

Record record(const std::string& content, const RecordOptions& options = {}) {
  return parse_record(TextFile(content, "r"), options);
}

std::string sample(const std::string& name) {
  return read_bytes(source_path("tests/fuzz/seeds/record/" + name));
}

struct Expected {
  std::size_t count;
  double dt;
  double peak;
  double peak_time;
  std::string unit{};
};

void check(const Record& read, const Expected& expected) {
  BOOST_REQUIRE(read.values.size() == expected.count);
  const auto peak = std::max_element(read.values.begin(), read.values.end(),
                                     [](double a, double b) { return std::abs(a) < std::abs(b); });
  BOOST_CHECK_CLOSE(read.times[1] - read.times[0], expected.dt, 1e-6);
  BOOST_CHECK_CLOSE(*peak, expected.peak, 1e-4);
  BOOST_CHECK_CLOSE(read.times[peak - read.values.begin()], expected.peak_time, 1e-6);
  BOOST_TEST(read.unit == expected.unit);
  BOOST_TEST(read.in_g == (expected.unit == "g"));
}

std::string complaint(const std::string& content, const RecordOptions& options = {}) {
  return refusal([&] { record(content, options); });
}

RecordOptions titled(const std::string& column, const std::string& time = "") {
  return {{}, {}, column, {}, time};
}

}  // namespace

BOOST_AUTO_TEST_CASE(agency_formats_are_known_by_content_however_saved) {
  const std::vector<std::pair<std::string, Expected>> cases{
      {"esm.ASC", {4, 0.005, -30, 0.01, "cm/s2"}},
      {"knet.EW", {10, 0.2, 2, 0.6, "cm/s2"}},
      {"csmip.V2", {9, 0.02, -1234.5678, 0.04, "cm/s2"}},
      {"cosmos.v2c", {9, 0.01, -161.96181, 0.02, "cm/s2"}},
      {"dataset.uff", {7, 0.02, -30, 0.04, "m/s2"}}};
  for (const auto& [name, expected] : cases) {
    const std::string clean = sample(name);
    BOOST_TEST_CONTEXT(name) {
      for (const std::string& variant :
           {clean, to_utf16(clean), "\xEF\xBB\xBF" + replaced(clean, "\n", "\r\n"),
            replaced(clean, "\n", "\n\n"), replaced(clean, "   ", "\t")}) {
        check(record(variant), expected);
        BOOST_TEST((record(variant).quantity == Quantity::acceleration));
      }
      BOOST_TEST(contains(complaint(clean, {1, {}}), "but dt = 1 was passed"));
    }
  }
  BOOST_TEST(contains(complaint(replaced(sample("esm.ASC"), "NDATA: 4", "NDATA: 5")),
                      "ends after 4 of 5"));
  BOOST_TEST(
      contains(complaint(replaced(sample("esm.ASC"), "NDATA: 4", "NDATA: 3")), "more than the 3"));
  BOOST_TEST(
      contains(complaint(replaced(sample("dataset.uff"), "    58", "    58b")), "binary UFF"));
}

BOOST_AUTO_TEST_CASE(channels_and_quantities_can_be_chosen) {
  const std::string two =
      sample("csmip.V2") + replaced(sample("csmip.V2"), "-1234.5678", "-2234.5678");
  BOOST_TEST(contains(record(two).warnings.at(0), "first of 2 channels"));
  BOOST_TEST(record(two, {{}, 2}).values[2] == -2234.5678);
  RecordOptions velocity;
  velocity.quantity = Quantity::velocity;
  check(record(sample("csmip.V2"), velocity), {3, 0.02, 7, 0.02, "cm/s"});
  BOOST_TEST(contains(complaint(sample("esm.ASC"), velocity), "not of velocity"));
}

BOOST_AUTO_TEST_CASE(only_an_acceleration_is_a_ground_motion) {
  for (const char* content :
       {"VELOCITY TIME SERIES IN UNITS OF CM/S\nNPTS= 2, DT= .02\n1. 2.\n", "t,vel\n0,1\n1,2\n",
        "time,x (mm)\n0,1\n1,2\n", "time;east\ns;m/s\n0;1\n1;2\n"})
    BOOST_TEST(
        contains(refusal([&] { ground_acceleration(record(content), 1); }), "this is a record of"));
  const std::string both = "time,acc (g),acc (m/s^2)\n0,1,9.8\n1,2,19.6\n";
  BOOST_TEST(record(both, {{}, 2}).in_g);
  BOOST_TEST(record(both, {{}, 3}).unit == "m/s2");
  BOOST_TEST(!record("# PGA 0.3 g\n# units: cm/sec/sec\n0 1\n1 2\n").in_g);
  BOOST_TEST(!record("# Station G. Park\n0 1\n1 2\n").in_g);
  BOOST_TEST(record("# Values in g\n0 1\n1 2\n").in_g);
}

BOOST_AUTO_TEST_CASE(samples_may_run_along_the_rows) {
  std::string wave;
  std::string channels;
  for (int k = 0; k < 80; ++k) {
    wave += text(std::sin(0.3 * k), k % 8 == 7 ? '\n' : ' ');
    channels += text(std::sin(0.01 * k + 2 * (k % 8)), k % 8 == 7 ? '\n' : ' ');
  }
  BOOST_TEST(record(wave, {0.02, {}}).values.size() == 80U);
  BOOST_TEST(contains(record(wave, {0.02, 1}).warnings.at(0), "run along the rows"));
  BOOST_TEST(contains(complaint(wave), "pass dt"));
  BOOST_TEST(contains(complaint(channels, {0.02, {}}), "rows = true"));
  BOOST_TEST(record(channels, {0.02, 2}).warnings.empty());
  BOOST_TEST(record(channels, {0.02, {}, "", {}, "", true}).values.size() == 80U);
  check(record(".01 .02 .05 .3-.4\n.1 .03 -.02\n*** End ***\n", {0.02, {}}), {8, 0.02, -0.4, 0.08});
  check(record(".01 .02 .05 .3 -.4 .1 .03 -.02\n.04 .06 -.08 .02 .01 -.01 .005 0\n", {0.02, {}}),
        {16, 0.02, -0.4, 0.08});
  BOOST_TEST(contains(complaint(replaced(wave, "\n-0.99", "\nx0.99"), {0.02, {}, "", {}, "", true}),
                      "r:3:"));
}

BOOST_AUTO_TEST_CASE(columns_keep_their_true_places_and_titles) {
  for (const char* mark : {",", ";", "\t"}) {
    const auto with = [&](const char* content) { return replaced(content, ",", mark); };
    const std::string spare =
        with("time,spare,north,east (kN),state\n0.00,,1.0,10.0,ok\n0.01,,-3.0,-30.0,not ok\n");
    check(record(spare, {{}, 3}), {2, 0.01, -3, 0.01});
    check(record(spare, titled("east")), {2, 0.01, -30, 0.01, "kN"});
    BOOST_TEST(contains(complaint(spare, titled("nort")), "did you mean 'north'"));
    BOOST_TEST(contains(complaint(spare, {{}, 2}), "3 'north'"));
    const std::string gaps =
        with("time,force,heat\n0.00,1.0,\n0.01,2.0,\n0.02,,21.5\n0.03,-3.0,\n");
    BOOST_TEST(contains(complaint(gaps), "pass column"));
    BOOST_TEST(contains(complaint(gaps, {{}, 2}), "r:4:"));
    check(record(with(",time,x\n0,0.0,0.0\n1,0.02,0.5\n2,0.04,-1.5\n"), {{}, 3}),
          {3, 0.02, -1.5, 0.04});
    check(record(with("x,clock\n3.0,0.0\n-4.0,0.5\n"), titled("x", "clock")), {2, 0.5, -4, 0.5});
    check(
        record(with("X,CH1,Start,Increment,\nSequence,Volt,0.0,2e-03\n0,0.0,\n1,0.5,\n2,-1.5,\n")),
        {3, 0.002, -1.5, 0.004, "Volt"});
    check(record(with("Record Length,3.0,,0.00,1.0,\nSource,CH1,,0.01,2.0,\n,,,0.02,-3.0,\n")),
          {3, 0.01, -3, 0.02});
  }
  check(record("0\t\t1\n0.123456789\t-2\n"), {2, 0.123456789, -2, 0.123456789});
  BOOST_TEST(
      contains(record("0 0.0 1\n1 0.1 2\n2 0.2 1\n", {{}, 3}).warnings.at(0), "counts the rows"));
}

BOOST_AUTO_TEST_CASE(a_sample_is_never_dropped_in_silence) {
  BOOST_TEST(contains(complaint("force\n1.0\n2.0\n\"\"\n-3.0\n", {0.01, {}}), "r:4:"));
  BOOST_TEST(contains(complaint("t,x,state\n,1.0,ok\n0.1,2.0,ok\n0.2,1.0,ok\n"), "r:2:"));
  BOOST_TEST(record("t,x,state\n0.0,1.0,a;b\tc\n0.1,2.0,ok\n0.2,1.0,ok\n").values.size() == 3U);
  BOOST_TEST(contains(complaint("force\nca. 1.0\n2.0\n-3.0\n", {0.01, {}}), "r:2:"));
  BOOST_TEST(contains(record("force\n1.0\n2.0\n\n-3.0\n", {0.01, {}}).warnings.at(0), "r:4:"));
  BOOST_TEST(record("force\ndt 0.01\n1.0\n\n2.0\n\n-3.0\n", {0.01, {}}).warnings.empty());
}

BOOST_AUTO_TEST_CASE(other_known_formats_are_named) {
  BOOST_TEST(contains(
      complaint("2 CORRECTED ACCELEROGRAM\n1 2 3 4 5 6 7 8\n1 2 3 4 5\n", {0.01, {}}), "USGS SMC"));
  BOOST_TEST(contains(complaint("data at 0.020 sec intervals\n1 2 3\n1 2\n"), "GeoNet"));
  BOOST_TEST(contains(complaint("***End_of_Header***\nX_Value\tU\n\t1.5\n\t2.5\n"), "LabVIEW"));
}

BOOST_AUTO_TEST_CASE(public_records_are_right, *boost::unit_test::precondition(has_public_data)) {
  const std::vector<std::pair<std::string, Expected>> cases{
      {"HI.ARS1..HNE.D.20190728.160908.C.ACC.ASC", {19128, 0.005, 0.300022, 20.67, "cm/s2"}},
      {"ce36456p_CE36456.V2", {3251, 0.02, -267.957, 10.94, "cm/s2"}},
      {"Cosmos12TimeSeriesTest.v1", {7000, 0.01, -161.9618, 27.85, "cm/s2"}},
      {"rsn942_northr_alh090.vt2", {3000, 0.02, -10.81058, 13.7, "cm/s"}},
      {"time-history-not-all-columns-filled.uff", {13, 5e-5, -5.84096, 6e-4, "m/s2"}}};
  for (const auto& [name, expected] : cases) {
    BOOST_TEST_CONTEXT(name) check(read_record(data_path("records/" + name)), expected);
  }
  check(read_record(data_path("records/elCentro.dat"), {0.02, {}}), {1559, 0.02, -0.31882, 2.02});
  const Record knet = read_record(data_path("records/AOM0011801241951.EW"));
  BOOST_TEST(knet.values.size() == 10200U);
  BOOST_CHECK_SMALL(knet.values[3858] - 4.078, 5e-4);
  BOOST_CHECK_CLOSE(knet.times[3858], 38.58, 1e-9);
  const Record scope = read_record(data_path("records/TEK0000.CSV"));
  BOOST_TEST(scope.values.size() == 2500U);
  BOOST_TEST(scope.times[0] == -4.8e-4);
  BOOST_CHECK_CLOSE(scope.times[1] - scope.times[0], 2e-6, 1e-6);
  BOOST_TEST(*std::max_element(scope.values.begin(), scope.values.end()) == 1.04);
}

BOOST_AUTO_TEST_SUITE_END()
