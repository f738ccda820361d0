#include "fixtures/texts.hpp"
#include "models/chassis.hpp"
#include "models/speed_reducer.hpp"

using namespace support;
using Catch::Contains;

namespace {

void require_statements(const std::string& name, const std::vector<std::string>& statements) {
  const std::string file = psi::to_matlab(structure_from(example_text(name)));
  for (const std::string& each : statements) CHECK_THAT(file, Contains("\nPR." + each + ";\n"));
}

template <int N>
struct Tuned {
  psi::extvar x, r;
  psi::param p, q;
  static constexpr auto functions =
      psi::functions(psi::objective<"f(x, p)">(), psi::objective<"f(x, q)">(),
                     psi::objective<"constant(p)">(), psi::response<"r = fixed(q)">());
};

}  // namespace

// The expected values are those of appendix A of Tosserams et al. (2009).
TEST_CASE("the Matlab file has the manual's indices and selection matrices") {
  require_statements(
      "geo1", {"main.z_names = {'z1', 'z3', 'z4', 'z5', 'z2', 'z6', 'z7', 'z5'}", "main.m = 2",
               "main.comp_names = {'A', 'B'}", "main.obj(1).name = 'none'", "main.con(1).args = []",
               "sub(1).x_id = [1, 2, 3]", "sub(1).y_id = [4]", "sub(1).con(1).args = [2, 3, 4]",
               "sub(1).con(2).args = [1, 2, 3, 4]", "sub(1).to(2).Sij = [1]", "sub(2).x_id = [5, 6, 7]",
               "sub(2).y_id = [8]", "sub(2).obj(1).args = [5]", "sub(2).con(1).args = [8, 6, 7]",
               "sub(2).con(2).args = [5, 8, 6, 7]", "sub(2).to(1).Sij = [1]"});
  require_statements("geo2c", {"sub(1).x_id = [1, 2]",
                               "sub(1).y_id = [3, 4]",
                               "sub(1).con(1).args = [3, 2, 4]",
                               "sub(1).con(2).args = [1, 3, 2, 4]",
                               "sub(1).to(2).Sij = [0,1]",
                               "sub(1).to(3).Sij = [1,0]",
                               "sub(1).to(4).Sij = zeros(0, 2)",
                               "sub(2).x_id = [5, 6]",
                               "sub(2).y_id = [7, 8]",
                               "sub(2).con(1).args = [7, 8, 6]",
                               "sub(2).con(2).args = [5, 7, 8, 6]",
                               "sub(2).to(1).Sij = [1,0]",
                               "sub(2).to(3).Sij = zeros(0, 2)",
                               "sub(2).to(4).Sij = [0,1]",
                               "sub(3).x_id = [9, 10, 11]",
                               "sub(3).y_id = [12, 13]",
                               "sub(3).obj(1).name = 'none'",
                               "sub(3).con(1).args = [9, 10, 13]",
                               "sub(3).con(2).args = [9, 11, 13]",
                               "sub(3).con(3).args = [12, 9, 10, 11, 13]",
                               "sub(3).to(1).Sij = [1,0]",
                               "sub(3).to(4).Sij = [0,1]",
                               "sub(4).x_id = [14, 15, 16]",
                               "sub(4).y_id = [17, 18]",
                               "sub(4).con(1).args = [18, 14, 15]",
                               "sub(4).con(2).args = [18, 14, 16]",
                               "sub(4).con(3).args = [17, 18, 14, 15, 16]",
                               "sub(4).to(2).Sij = [1,0]",
                               "sub(4).to(3).Sij = [0,1]"});
  // The manual has the two rows between G and S2 the other way round at both ends, which is the same
  // constraint.
  require_statements(
      "speed2",
      {"main.obj(1).args = [1, 7]", "main.obj(2).args = [1, 11]", "sub(1).x_id = [1]", "sub(1).y_id = [2, 3]",
       "sub(1).con(5).args = [1, 2]", "sub(1).to(2).Sij = [1,0; 0,1]", "sub(1).to(3).Sij = [1,0; 0,1]",
       "sub(2).x_id = [4, 7]", "sub(2).y_id = [5, 6]", "sub(2).obj(2).args = [4, 7]",
       "sub(2).con(1).args = [5, 6, 4, 7]", "sub(2).to(3).Sij = zeros(0, 2)", "sub(3).x_id = [8, 11]",
       "sub(3).y_id = [9, 10]", "sub(3).con(3).args = [9, 10, 8, 11]", "sub(3).to(1).Sij = [1,0; 0,1]"});
  require_statements("portal", {"sub(4).con(1).args = [61, 62, 63, 64, 65, 66, 53, 54, 55, 56, 57, 58]",
                                "sub(4).to(2).Sij = zeros(0, 8)"});
}

TEST_CASE("for Matlab, nested systems are flattened and responses become constraints") {
  require_statements("chassis2", {"main.comp_names = {'V', 'T', 'C', 'Sf.S', 'Sf.Sp', 'Sr.S', 'Sr.Sp'}"});
  // The paper's h1(r, x2, y), with the variables x1, x2, y, r.
  require_statements("problem3", {"sub(1).con(2).name = 'h_a1'", "sub(1).con(2).args = [4, 2, 3]"});
}

TEST_CASE("the dependence table is that of the paper's problem 3") {
  CHECK(psi::to_fdt(structure_from(example_text("problem3")), psi::table_style::csv) ==
        "function,A.x1,A.x2,A.y,A.r,B.x4,B.u,B.x3\nf0,0,1,0,0,0,0,1\nA.f1,1,1,1,1,0,0,0\nA.g1,1,0,1,0,0,0,"
        "0\nA.a1,0,1,1,1,0,0,0\n"
        "B.f2,0,0,1,0,1,0,1\nB.g2,0,0,1,0,1,1,1\nB.a2,0,0,0,1,1,1,1\n");
}

TEST_CASE("the table aligns Greek names and quotes commas") {
  const auto twice = structure_from(
      "comp P = |[ intvar ωω, y confunc g(ωω, y), g(y, ωω) ]| syst S = |[ sub A: P ]| topsyst S");
  CHECK(psi::to_fdt(twice) == "function    A.ωω  A.y\nA.g(ωω, y)     1    1\nA.g(y, ωω)     1    1\n");
  CHECK_THAT(psi::to_fdt(twice, psi::table_style::csv), Contains("\n\"A.g(y, ωω)\",1,1\n"));
}

TEST_CASE("a C++ system gives the outputs of its text") {
  CHECK(psi::to_ini(psi::structure_of<chassis::Chassis2>()) ==
        psi::to_ini(structure_from(example_text("chassis2"))));
  CHECK(psi::to_psi(psi::structure_of(chassis::Chassis{})) ==
        psi::to_psi(structure_from(example_text("chassis"))));
}

TEST_CASE("parameters, template arguments and a lone component come out as valid text") {
  const std::string shafts = psi::to_psi(psi::structure_of<speed_reducer::SpeedReducer>());
  CHECK_THAT(shafts, Contains("fit(length, diameter)") && !Contains("clearance"));
  CHECK(psi::to_psi(structure_from(shafts)) == shafts);
  const std::string lone = psi::to_psi(psi::structure_of<Tuned<2>>());
  CHECK_THAT(lone,
             Contains("objfunc f_2(x), f_3(x)\n   confunc fixed(r)") && Contains("topsyst Tuned_2_System"));
  CHECK(psi::to_psi(structure_from(lone)) == lone);
}
