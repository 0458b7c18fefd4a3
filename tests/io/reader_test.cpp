#include "io/readers.hpp"
#include "suci/internal/files.hpp"
#include "support/files.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(readers)

namespace {

using Dense = Eigen::MatrixXd;

const char* const market =
    "%%MatrixMarket matrix coordinate real symmetric\n% a comment\n3 3 4\n1 1 2.5E+00\n2 1 "
    "-1.5E+00\n2 2 4.0E+00\n3 3 1.0E-02\n";
const char* const harwell =
    "A TITLE                                                                 KEY\n"
    "             3             1             1             1             0\n"
    "RSA                        3             3             4             0\n"
    "(4I1)           (4I1)           "
    "(4D10.4)\n1345\n1223\n0.2500D+01-.1500D+010.4000D+010.1000D-01\n";
const char* const at2 =
    "PEER RECORD\nIN UNITS OF G\nNPTS=    4, DT= .02000 SEC\n  .1000E-01 -.2500E+00  .3000E+01\n "
    "-.4000E-02\n";
const char* const two_columns = "time,acc (g)\n0,0.01\n0.02,-0.25\n0.04,3\n0.06,-4E-03\n";

Dense matrix(const std::string& content) { return parse_matrix(TextFile(content, "m")).matrix; }
Record record(const std::string& content, const RecordOptions& options = {}) {
  return parse_record(TextFile(content, "r"), options);
}

void check_matrix(const Dense& read) {
  Dense expected(3, 3);
  expected << 2.5, -1.5, 0, -1.5, 4, 0, 0, 0, 0.01;
  BOOST_TEST((read == expected), read);
}

void check_record(const Record& read) {
  BOOST_TEST(read.values == (std::vector{0.01, -0.25, 3.0, -0.004}),
             boost::test_tools::per_element());
  BOOST_CHECK_CLOSE(read.times.at(3), 0.06, 1e-12);
}

// The ways in which any text file gets saved.
std::vector<std::string> resaved(const std::string& clean) {
  return {clean,
          "\xEF\xBB\xBF" + clean,
          to_utf16(clean),
          to_utf16(clean, true),
          replaced(clean, "\n", "\r\n"),
          replaced(clean, "\n", "\r"),
          replaced(clean, "\n", "\n\n"),
          clean.substr(0, clean.size() - 1),
          "My title\n\n" + clean};
}

}  // namespace

BOOST_AUTO_TEST_CASE(matrices_read_the_same_however_saved) {
  for (const std::string clean : {market, harwell}) {
    for (const std::string& variant : resaved(clean)) check_matrix(matrix(variant));
  }
  check_matrix(matrix(replaced(market, " ", "\t")));
  check_matrix(matrix(replaced(replaced(market, " ", ";"), ".", ",")));
  check_matrix(matrix(replaced(market, "E", "D")));
  check_matrix(
      matrix("%%MatrixMarket matrix array real symmetric\n3 3\n2,5\n-1,5\n0\n4\n0\n0,01\n"));
}

BOOST_AUTO_TEST_CASE(general_matrices_go_by_columns) {
  const Dense read = matrix("%%MatrixMarket matrix array integer general\n2 3\n1\n2\n3\n4\n5\n6\n");
  BOOST_TEST(read(0, 2) == 5);
  BOOST_TEST(read(1, 0) == 2);
  BOOST_TEST(matrix(replaced(market, "symmetric", "general"))(0, 1) == 0);
}

BOOST_AUTO_TEST_CASE(bad_matrices_are_refused_by_line) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {replaced(market, "3 3 4", "3 3 5"), "m:7: the file ends after 4 of the 5"},
      {replaced(market, "3 3 4", "3 3 3"), "m:7: the file goes on"},
      {replaced(market, "3 3 4", "3 3 4000000000000"), "ends after 4"},
      {replaced(market, "3 3 4", "40000000 40000000 4"), "not credible"},
      {replaced(market, "2 2 4", "2 9 4"), "m:6: the column is 9"},
      {replaced(market, "2 2 4", "1 2 4"), "mirror image"},
      {replaced(market, "4.0E+00", "nan"), "m:6: expected a row"},
      {replaced(market, "1.0E-02\n", "1.0E-0"), "m:7: the file ends inside"},
      {replaced(market, "real", "pattern"), "m:1: the field is 'pattern'"},
      {replaced(harwell, "D-01\n", "D-0"), "truncated"},
      {replaced(harwell, "1345", "1349"), "m:5: a column pointer"},
      {"3 3 2\n1 1 1\n2 1 1\n2 2 1\n", "promise 2 entries"},
      {"", "banner"}};
  for (const auto& one : cases)
    BOOST_TEST(contains(refusal([&] { matrix(one.first); }), one.second));
}

BOOST_AUTO_TEST_CASE(calculix_files_hold_one_triangle_and_name_their_dofs) {
  const Folder folder;
  const std::string entries = "1 1  2.5e+00\n1 2 -1.5e+00\n2 2  4.0e+00\n1 3  0.0e+00\n";
  folder.write("job.dof", "7.1\n7.3\n12.2\n");
  const SparseMatrix read = read_matrix(folder.write("job.sti", entries + "3 3  1.0e-02\n"));
  check_matrix(read);
  BOOST_TEST(read.nonZeros() == 5);
  BOOST_TEST(read_calculix_dofs(folder.path("job.dof"))[2].node == 12);
  BOOST_TEST(
      contains(refusal([&] { read_matrix(folder.write("job.mas", entries)); }), "truncated"));
}

BOOST_AUTO_TEST_CASE(records_read_the_same_however_saved) {
  for (const std::string clean : {at2, two_columns}) {
    for (const std::string& variant : resaved(clean)) {
      check_record(record(variant));
      BOOST_TEST(record(variant).in_g);
    }
  }
  for (const char* header : {"npts=4, dt=0.02", "4    0.0200    NPTS, DT",
                             "NPTS= 4,DT= .02000 SEC,\nFILTERED 0.1 HZ", "NPTS: 4\nDT: 2.0D-02"}) {
    check_record(record(replaced(at2, "NPTS=    4, DT= .02000 SEC", header)));
  }
  check_record(record(at2 + std::string("*** End of data, 4 points ***\n")));
  check_record(record(replaced(replaced(at2, " -.25", "-.25"), "  .3000E+01", "0.300E+01")));
  check_record(record(replaced(at2, ".", ",")));
  for (const char* separator : {";", "\t", " "}) {
    check_record(record(replaced(two_columns, ",", separator)));
    check_record(record(replaced(replaced(two_columns, ",", separator), ".", ",")));
  }
  check_record(record(
      "\"t\",\"a\"\n\"0\",\"0,01\"\n\"0,02\",\"-0,25\"\n\"0,04\",\"3\"\n\"0,06\",\"-0,004\"\n"));
  check_record(record("0,01\n-0,25\n3\n-0,004\n", {0.02, {}}));
  check_record(record("0 9 0.01\n0.02 9 -0.25\n0.04 9 3\n0.06 9 -0.004\n", {{}, 3}));
  check_record(record("#NOTE the station\nEl Centro, 1940\n0,.01\n.02,-.25\n.04,3\n.06,-.004\n"));
  BOOST_TEST(!record("time,ground (m/s2)\n0,1\n1,2\n").in_g);
}

BOOST_AUTO_TEST_CASE(bad_records_are_refused_by_line) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {replaced(at2, "=    4", "= 5"), "r:5: the file ends after 4 of the 5"},
      {replaced(at2, "=    4", "= 3"), "r:5: there are more values"},
      {replaced(at2, "=    4", "= 900000000000"), "ends after 4"},
      {replaced(at2, "DT= .02000", ""), "r:3: expected a count"},
      {replaced(two_columns, "0.04", "0.01"), "r:4: the times must rise"},
      {replaced(two_columns, ",3", ","), "r:4: this row has 1"},
      {replaced(two_columns, ",3", ",n/a"), "r:4:"},
      {replaced(two_columns, ",0.01", ",x"), "r:2:"},
      {replaced(two_columns, "E-03\n", "E"), "r:5:"},
      {replaced(two_columns, "0.04", "#DIV/0!"), "r:4:"},
      {"t,a\nabout 0,1\n1,2\n2,3\n", "r:2:"},
      {"t a\nn/a 1\n1 2\n2 3\n", "r:2:"},
      {"0\t1,234.5\n1\t2.5\n", "thousands"},
      {"0;1,234\n1;2,500\n", "decimals or thousands"},
      {"0.1\n0.2\n", "pass dt"},
      {"0 1 2\n1 2 3\n", "pass column"}};
  for (const auto& one : cases)
    BOOST_TEST(contains(refusal([&] { record(one.first); }), one.second));
  BOOST_TEST(contains(refusal([] { record("0,5\n1,7\n2,3\n", {0.1, {}}); }), "one number or two"));
  for (const char* gap : {"#N/A\n1\n2\n", "1\n#VALUE!\n2\n", "1\n2\n#REF!\n"})
    BOOST_TEST(contains(refusal([&] { record(gap, {0.1, {}}); }), "not a row of numbers"));
  BOOST_TEST(contains(refusal([] { ground_acceleration(record(at2), {}); }), "units of g"));
}

BOOST_AUTO_TEST_CASE(a_record_is_linear_between_samples_and_zero_after_them) {
  const Signal signal = ground_acceleration(record(at2), 2);
  BOOST_CHECK_CLOSE(signal.value(0.03), 2.75, 1e-10);
  BOOST_TEST(signal.value(0.0601) == 0);
  BOOST_TEST(signal.breakpoints.size() == 4U);
}

BOOST_AUTO_TEST_CASE(the_locale_does_not_matter) {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale(), new Commas));
  check_matrix(matrix(market));
  check_record(record(at2));
  std::locale::global(before);
}

BOOST_AUTO_TEST_CASE(public_files_are_read, *boost::unit_test::precondition(has_public_data)) {
  const Dense from_harwell = read_matrix(data_path("matrices/bcsstk01.rsa"));
  BOOST_TEST(from_harwell(47, 47) == 0.531278103775e9);
  BOOST_TEST((from_harwell == Dense(read_matrix(data_path("matrices/bcsstk01.mtx")))));
  const std::vector<std::tuple<std::string, std::size_t, double, double>> records{
      {"NIS090.AT2", 4096, 0.01, 0.496963e-4},
      {"RSN1690_NORTH151_SYL090.AT2", 1000, 0.02, 0.1773449e-4},
      {"RSN6_IMPVALL.I_I-ELC180.AT2", 5372, 0.01, -0.1790158e-3},
      {"elcentro_chopra.csv", 1560, 0.02, 0}};
  for (const auto& [name, count, dt, last] : records) {
    const Record read = read_record(data_path("records/" + name));
    BOOST_TEST(read.values.size() == count);
    BOOST_TEST(read.times[1] == dt);
    BOOST_TEST(read.values.back() == last);
    BOOST_TEST(read.in_g);
  }
}

BOOST_AUTO_TEST_CASE(any_damage_to_a_checkpoint_is_noticed) {
  const Checkpoint original{{{"model", "x"}}, {{"u", {1, 2.5}}, {"empty", {}}}};
  const std::string bytes = encode_checkpoint(original);
  BOOST_TEST((decode_checkpoint(bytes, "c").values == original.values));
  for (std::size_t k = 0; k < bytes.size(); ++k) {
    std::string flipped = bytes;
    flipped[k] ^= 4;
    BOOST_TEST(contains(refusal([&] { decode_checkpoint(flipped, "c"); }), "damaged"));
    BOOST_TEST(contains(refusal([&] { decode_checkpoint(bytes.substr(0, k), "c"); }), "damaged"));
  }
}

BOOST_AUTO_TEST_SUITE_END()
