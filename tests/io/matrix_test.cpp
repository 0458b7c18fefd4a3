#include "io/readers.hpp"
#include "suci/modes.hpp"
#include "support/files.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(matrix_formats)

namespace {

using Dense = Eigen::MatrixXd;

std::string sample(const std::string& name) {
  return read_bytes(source_path("tests/fuzz/seeds/matrix/" + name));
}

MatrixFile parsed(const std::string& content, const MatrixOptions& options = {}) {
  return parse_matrix(TextFile(content, "m"), options);
}

void check_chain(const MatrixFile& file) {
  Dense expected(3, 3);
  expected << 200, -100, 0, -100, 200, -100, 0, -100, 100;
  BOOST_TEST((Dense(file.matrix) == expected), Dense(file.matrix));
}

std::vector<double> hertz(const SparseMatrix& stiffness, int count, const SparseMatrix& mass = {}) {
  Model model(stiffness.rows());
  model.stiffness = stiffness;
  if (mass.rows() > 0) model.mass = mass;
  std::vector<double> frequencies = lowest_frequencies(model, count);
  for (double& frequency : frequencies) frequency /= 2 * M_PI;
  return frequencies;
}

MatrixFile public_file(const std::string& name, const MatrixOptions& options = {}) {
  return read_matrix_file(data_path("matrices/" + name), options);
}

const std::string triangle = "3 3 5\n1 1 200.0\n2 1 -100.0\n2 2 200.0\n3 2 -100.0\n3 3 100.0\n";

}  // namespace

BOOST_AUTO_TEST_CASE(formats_are_known_by_content_however_saved) {
  for (const char* name : {"nodes.mtx", "triplets.mtx", "dense.txt", "strings.op4", "cards.pch"}) {
    const std::string clean = sample(name);
    for (const std::string& variant : {clean, to_utf16(clean, true), replaced(clean, "\n", "\r\n"),
                                       replaced(clean, "\n", "\n\n"), "A title\n" + clean}) {
      BOOST_TEST_CONTEXT(name) check_chain(parsed(variant));
    }
  }
  check_chain(parsed(replaced(replaced(sample("triplets.mtx"), " ", ";"), ".", ",")));
  check_chain(parsed("0 0 200.\n0 1 -100.\n1 1 200.\n1 2 -100.\n2 2 100.\n", {true}));
  const std::string header =
      "title\n3 1 1 1 0\nRSA 3 3 5 0\n(16I5) (16I5) (1P,5D16.9)\n    1    3    5    6\n    1    2  "
      "  2    3    3              7\n";
  check_chain(
      parsed(header +
             " 2.000000000D 02-1.000000000D 02 2.000000000D 02-1.000000000D 02 1.000000000D 02\n"));
}

BOOST_AUTO_TEST_CASE(doubts_name_the_option_that_settles_them) {
  const std::string general = "%%MatrixMarket matrix coordinate real general\n" + triangle;
  BOOST_TEST(contains(parsed(general).warnings.at(0), "symmetric = true"));
  BOOST_TEST(parsed(general, {false}).warnings.empty());
  BOOST_TEST(contains(refusal([] { parsed(triangle); }), "symmetric = true"));
  for (const std::string& content : {general, triangle}) check_chain(parsed(content, {true}));
  const std::string either = "1 1 2.\n2 2 3.\n3 3 4.\n";
  BOOST_TEST(contains(refusal([&] { parsed(either); }), "format ="));
  BOOST_TEST(parsed(either, {{}, "", "dense"}).matrix.nonZeros() == 9);
  BOOST_TEST(parsed(either, {{}, "", "triplets"}).matrix.nonZeros() == 3);
  BOOST_TEST(contains(parsed(sample("cards.pch")).warnings.at(0), "KAAX, MAAX"));
  BOOST_TEST(contains(refusal([] {
                        parsed(replaced(sample("strings.op4"),
                                        "       4       1       1\n 1.000000000E+00\n", ""));
                      }),
                      "ends inside"));
}

BOOST_AUTO_TEST_CASE(named_dofs_line_up) {
  const MatrixFile stiffness = parsed(sample("nodes.mtx"));
  BOOST_TEST(stiffness.dofs.at(2).node == 30);
  BOOST_TEST(parsed("30,1, 30,1, 5.0\n", {{}, "", "", "", stiffness.dofs}).matrix.coeff(2, 2) == 5);
  BOOST_TEST(parsed(sample("cards.pch"), {{}, "maax"}).matrix.coeff(2, 2) == 5);
  const Folder folder;
  folder.write("k.mapping", sample("names.mapping"));
  const MatrixFile mapped = read_matrix_file(folder.write("k.txt", sample("dense.txt")));
  BOOST_TEST((mapped.dofs.at(1).node == 10 && mapped.dofs[1].direction == 6));
}

BOOST_AUTO_TEST_CASE(penalty_supports_and_rounded_entries_give_the_right_modes) {
  const std::string banner = "%%MatrixMarket matrix coordinate real symmetric\n";
  for (const char* penalty : {"1e14", "1e20", "1e36"}) {
    const auto held = parsed(banner + "4 4 7\n1 1 " + penalty +
                             "\n2 1 -100\n2 2 200\n3 2 -100\n3 3 200\n4 3 -100\n4 4 100\n");
    BOOST_CHECK_CLOSE(hertz(held.matrix, 1)[0], 0.708306, 1e-4);
  }
  const auto rounded = hertz(
      parsed(banner + "3 3 5\n1 1 333.333\n2 1 -333.333\n2 2 666.666\n3 2 -333.334\n3 3 333.334\n")
          .matrix,
      3);
  BOOST_TEST(rounded[0] == 0);
  BOOST_CHECK_CLOSE(rounded[1], 2.90576, 1e-3);
  BOOST_CHECK_CLOSE(rounded[2], 5.03292, 1e-3);
  BOOST_TEST(contains(
      refusal([&] {
        hertz(parsed(banner + "2 2 3\n1 1 333.333\n2 1 -334.333\n2 2 333.333\n").matrix, 1);
      }),
      "not positive definite"));
}

BOOST_AUTO_TEST_CASE(a_deck_gives_its_mesh) {
  const Folder folder;
  folder.write("part.inp", sample("deck.inp"));
  const Mesh mesh =
      read_deck(folder.write("job.inp", "*HEADING\na job\n*INCLUDE, INPUT=part.inp\n"));
  BOOST_TEST(mesh.types == (std::vector<std::uint8_t>{12, 5, 3}));
  BOOST_TEST(mesh.corners.back() == 7);
  BOOST_TEST((mesh.points.at(6) == std::array<double, 3>{1, 1, 1}));
  BOOST_TEST(
      contains(refusal([&] { read_deck(folder.write("part.inp", "*INCLUDE, INPUT=part.inp\n")); }),
               "itself"));
}

BOOST_AUTO_TEST_CASE(public_matrices_are_right, *boost::unit_test::precondition(has_public_data)) {
  SparseMatrix block = public_file("blockC3D4_STIF1.mtx").matrix;
  const SparseMatrix block_mass = public_file("blockC3D4_MASS1.mtx").matrix;
  BOOST_TEST(block.rows() == 642);
  BOOST_TEST(hertz(block, 7, block_mass)[5] < 0.01);
  BOOST_CHECK_CLOSE(hertz(block, 7, block_mass)[6], 489.296, 1e-3);
  for (Index k = 0; k < 24; ++k) block.coeffRef(k, k) = 1e36;
  BOOST_CHECK_CLOSE(hertz(block, 1, block_mass)[0], 343.053, 1e-3);

  const SparseMatrix beam = public_file("model_STIF1.mtx").matrix;
  BOOST_TEST((beam.rows() == 14 && beam.nonZeros() == 52));
  BOOST_CHECK_CLOSE(beam.diagonal().sum(), 40122666.667, 1e-8);
  const MatrixFile ansys = public_file("KMatrix.matrix");
  BOOST_TEST((ansys.dofs.at(1).node == 51 && ansys.dofs[1].direction == 6));
  BOOST_CHECK_CLOSE(hertz(ansys.matrix, 1, public_file("MMatrix.matrix").matrix)[0], 0.0697042,
                    1e-4);
  BOOST_TEST(public_file("ansys_triangle_K.mtx").warnings.size() == 1U);
  BOOST_CHECK_CLOSE(hertz(public_file("ansys_triangle_K.mtx", {true}).matrix, 1,
                          public_file("ansys_triangle_M.mtx", {true}).matrix)[0],
                    0.0697042, 1e-4);
  const auto free = hertz(public_file("KE1.dat").matrix, 7);
  BOOST_TEST(free[5] < 1.7);
  BOOST_CHECK_CLOSE(free[6], 11523.5, 1e-3);

  const SparseMatrix small = public_file("rd.op4").matrix;
  BOOST_TEST((small.rows() == 5 && small.cols() == 6));
  const SparseMatrix big = public_file("double_bigmat_ascii.op4").matrix;
  BOOST_TEST((big.rows() == 25 && big.cols() == 31 && big.coeff(6, 1) == -406.2035008));
  BOOST_TEST(contains(public_file("matrix_factory.pch").warnings.at(0), "4 matrices"));
  BOOST_TEST(Dense(public_file("matrix_factory.pch", {{}, "IDENT"}).matrix).isIdentity());
}

BOOST_AUTO_TEST_SUITE_END()
