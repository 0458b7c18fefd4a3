#include <Eigen/LU>
#include <boost/math/special_functions/ellint_1.hpp>
#include <random>

#include "core/solver/mechanism_matrix.hpp"
#include "suci/internal/linearization.hpp"
#include "suci/internal/mechanism.hpp"
#include "support/problems.hpp"

using namespace suci;
using namespace suci::test;

BOOST_AUTO_TEST_SUITE(constraints)

namespace {

constexpr double gravity = 9.81;

// The unit pendulum dropped from the horizontal, from Jacobi's elliptic functions.
State exact_pendulum(double t) {
  const double omega = std::sqrt(gravity);
  const auto [angle, rate, unused] =
      pendulum_solution(std::sqrt(2))(omega * t + boost::math::ellint_1(std::sqrt(0.5)));
  State state{t,
              Eigen::Vector2d(std::sin(angle), -std::cos(angle)),
              omega * rate * Eigen::Vector2d(std::cos(angle), std::sin(angle)),
              {}};
  state.multipliers.setConstant(1, 3 * gravity * std::cos(angle));
  return state;
}

Triple errors_of(const State& state, const State& exact) {
  return {(state.u - exact.u).norm(), (state.v - exact.v).norm(),
          (state.multipliers - exact.multipliers).norm()};
}

void keep_largest(Triple& worst, const Triple& errors) {
  for (int k = 0; k < 3; ++k) worst[k] = std::max(worst[k], errors[k]);
}

void check_order(const Triple& coarse, const Triple& fine, int stages) {
  for (int k = 0; k < 3; ++k) {
    const double order = std::log2(coarse[k] / fine[k]);
    BOOST_TEST(order > stages - 0.3,
               "suci" << stages << " has the order " << order << " in part " << k);
    BOOST_TEST_MESSAGE("suci" << stages << ", part " << k << ": " << order);
  }
}

// The largest over the steps.
Triple pendulum_errors(const Model& model, const Options& options) {
  Triple worst{};
  for (const State& state : solve(model, options).states)
    keep_largest(worst, errors_of(state, exact_pendulum(state.t)));
  return worst;
}

// At t = 0.03, from an independent SciPy integration.
State andrews_end() {
  State end{0.03, Vector(7), Vector(7), {}, Vector(6)};
  end.u << 15.810771195154, -15.756371058412, 0.040822240120, -0.534730116342, 0.524409965880,
      0.534730116342, 1.048080741042;
  end.v << 1139.92030226, -1424.37929518, 11.03291191, 19.29337411, 0.5735699148, -19.29337411,
      0.3231791492;
  end.multipliers << 199.1753481, -29.75530997, 23.06654361, 31.45272528, 22.64249479, 11.61739235;
  return end;
}

// The classical Runge-Kutta method, with steps that resolve the spring.
Eigen::Vector2d elastic_pendulum_at_1(double k) {
  const auto slope = [k](const Eigen::Vector4d& y) {
    const double pull = k * (1 - 1 / y.head<2>().norm());
    return Eigen::Vector4d(y[2], y[3], -pull * y[0], -pull * y[1] - gravity);
  };
  constexpr int steps = 50'000;
  constexpr double h = 1.0 / steps;
  Eigen::Vector4d y(1, 0, 0, 0);
  for (int step = 0; step < steps; ++step) {
    const Eigen::Vector4d a = slope(y), b = slope(y + h / 2 * a), c = slope(y + h / 2 * b);
    y += h / 6 * (a + 2 * b + 2 * c + slope(y + h * c));
  }
  return y.head<2>();
}

Model pendulum_from(const std::string& parts, const std::string& start = "u0 = { 1, 0 }") {
  return lua_model(
      "local function rod(u) return math.sqrt(u[1] ^ 2 + u[2] ^ 2) - 1 end local m = suci.model { "
      "dofs = 2, " +
      start + " } m:load(2, -9.81)\n" + parts + " return m");
}

}  // namespace

BOOST_AUTO_TEST_CASE(the_pinned_pendulum_keeps_the_order) {
  const Model model = bundled("pinned_pendulum");
  for (int s = 2; s <= 5; ++s) {
    for (const double rho : {0.0, 0.5}) {
      const Triple coarse = pendulum_errors(model, fixed(suci_name(s), rho, 1.0 / 80, 1));
      const Triple fine = pendulum_errors(model, fixed(suci_name(s), rho, 1.0 / 160, 1));
      check_order(coarse, fine, s);
    }
  }
}

BOOST_AUTO_TEST_CASE(andrews_squeezer_keeps_the_order) {
  const Model model = bundled("andrews_squeezer");
  // Errors at the end alone change sign as the step shrinks, so take the largest along the way.
  constexpr std::size_t finest = 3200;
  const Run reference = solve(model, fixed("suci6", 0.5, 0.03 / finest, 0.03));
  BOOST_TEST(errors_of(reference.states.back(), andrews_end())[0] < 1e-11);
  BOOST_TEST(errors_of(reference.states.back(), andrews_end())[2] < 1e-6);
  const auto worst_errors = [&](int stages, double rho, std::size_t steps) {
    const Run run =
        solve(model, fixed(suci_name(stages), rho, 0.03 / static_cast<double>(steps), 0.03));
    Triple worst{};
    for (std::size_t step = 0; step <= steps; ++step)
      keep_largest(worst, errors_of(run.states[step], reference.states[step * finest / steps]));
    return worst;
  };
  for (int s = 2; s <= 5; ++s) {
    for (const double rho : {0.0, 0.5})
      check_order(worst_errors(s, rho, 400), worst_errors(s, rho, 800), s);
  }
  const Run run = solve(model, adaptive("suci5", 1e-9, 0.03));
  BOOST_CHECK_CLOSE(run.states[0].multipliers[0], 98.56687039624109, 1e-8);
  BOOST_TEST((run.states.back().u - andrews_end().u).cwiseQuotient(andrews_end().u).norm() < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_strain_is_accurate_at_any_stiffness) {
  for (int power = 2; power <= 12; ++power) {
    const double k = std::pow(10, power);
    const Vector expected = power < 8 ? Vector(elastic_pendulum_at_1(k)) : exact_pendulum(1).u;
    const Run run = solve(bundled("pinned_pendulum", {text("k=", k)}), fixed("suci5", 0, 0.05, 1));
    BOOST_TEST((run.states.back().u - expected).lpNorm<Eigen::Infinity>() < 3e-5,
               "k = " << k << ": " << (run.states.back().u - expected).lpNorm<Eigen::Infinity>());
    BOOST_TEST(run.states.size() == 21U);
  }
}

BOOST_AUTO_TEST_CASE(the_baseline_is_of_second_order) {
  const auto error = [](double dt) {
    return pendulum_errors(bundled("pinned_pendulum"), fixed("generalized-alpha", 0.6, dt, 1))[0];
  };
  BOOST_CHECK_SMALL(std::log2(error(0.01) / error(0.005)) - 2, 0.1);
}

BOOST_AUTO_TEST_CASE(constraints_hold_after_100000_steps) {
  double worst = 0;
  integrate(bundled("pinned_pendulum"), fixed("suci5", 1, 0.02, 2000), [&](const State& state) {
    worst = std::max({worst, std::abs(state.u.norm() - 1), std::abs(state.u.dot(state.v))});
  });
  BOOST_TEST(worst < 1e-13);
}

BOOST_AUTO_TEST_CASE(no_result_depends_on_units_or_on_a_constraints_scale) {
  for (const Options& options : {fixed("suci5", 0, 0.05, 1), adaptive("suci5", 1e-6, 1)}) {
    const State plain = solve(bundled("pinned_pendulum"), options).states.back();
    for (const auto& [length, mass, scale] :
         {Triple{1e3, 1e-3, 1}, {1e-6, 1e-12, 1e9}, {1, 1e6, 1e-10}}) {
      const State end =
          solve(lua_model(text("local l, mass, scale = ", length, ", ", mass, ", ", scale, R"(
        local m = suci.model { dofs = 2, mass = mass, u0 = { l, 0 } } m:load(2, -9.81 * mass * l)
        m:constraint({ 1, 2 }, function(u) return scale * (math.sqrt(u[1] ^ 2 + u[2] ^ 2) - l) end) return m)")),
                options)
              .states.back();
      BOOST_CHECK_SMALL((end.u / length - plain.u).norm(), 1e-11);
      BOOST_CHECK_CLOSE(end.multipliers[0] * scale / (mass * length), plain.multipliers[0], 1e-7);
    }
  }
}

BOOST_AUTO_TEST_CASE(callbacks_need_only_g) {
  for (const bool with_jacobian : {true, false}) {
    Model model(2);
    model.u0[0] = 1;
    model.add_load(1, [](double) { return -gravity; });
    Measure rod{
        "rod", {0, 1}, 1, [](const Vector& u, double, VectorView g) { g[0] = u.norm() - 1; }};
    if (with_jacobian)
      rod.jacobian = [](const Vector& u, double, MatrixView G) { G = u.normalized().transpose(); };
    Model elastic = model;
    elastic.add_strain(rod, 1e11);
    model.add_constraint(rod);
    for (const double error : pendulum_errors(model, fixed("suci5", 0, 0.01, 1)))
      BOOST_TEST(error < 1e-7);
    BOOST_TEST(
        (solve(elastic, fixed("suci5", 0, 0.01, 1)).states.back().u - exact_pendulum(1).u).norm() <
        1e-7);
  }
  const Model plain = pendulum_from(
      "m:constraint({ 1, 0, 2 }, function(u) return select(2, pcall(rod, { u[1], u[3] })) end)");
  BOOST_TEST(pendulum_errors(plain, fixed("suci5", 0, 0.01, 1))[0] < 1e-7);
}

BOOST_AUTO_TEST_CASE(a_turning_skate_runs_in_a_circle) {
  Model skate(3);
  skate.v0 << 1, 0, 1;
  skate.add_velocity_constraint(
      {"blade", {0, 1, 2}, 1, [](const Vector& v, const Vector& u, double, VectorView h) {
         h[0] = v[1] * std::cos(u[2]) - v[0] * std::sin(u[2]);
       }});
  const Vector u = solve(skate, fixed("suci5", 0, 0.02, 2)).states.back().u;
  BOOST_TEST(std::hypot(u[0] - std::sin(2), u[1] - 1 + std::cos(2)) < 1e-7);
}

BOOST_AUTO_TEST_CASE(tiles_and_sparse_products_act_as_dense_matrices_do) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform(-1, 1);
  const auto draw = [&](Index size) {
    return Vector(Vector::NullaryExpr(size, [&] { return uniform(random); }));
  };
  for (const int order : {2, 3, 4, 5}) {
    const System system(lua_model(text(R"(local m = require "suci.mechanism".spatial {}
      local b = m:beam { from = { 0, 0, 0 }, to = { 1, 2, 3 }, elements = 2, order = )",
                                       order, R"(,
        stiffness = { 1, 2, 3, 4, 5, 6 }, inertia = { 1, 2, 1, 1 } }
      m:spherical(m.ground, b[1], { 0, 0, 0 })
      local model = m:model {}
      model:strain({ 8, 9, 15, 8, 3 }, function(u) return u[1] * u[2] - u[3] + u[4] * u[5] end, 1)
      model:fix(3) return model)")),
                        1);
    const MeasureSet& measures = system.measures();
    const Index dofs = system.dofs();
    const std::vector<Index> free = system.free_dofs();
    State state = system.given_state();
    state.u += 0.1 * draw(system.size());
    state.a = draw(system.size());
    State ahead = state;
    if (order % 2 == 0) ahead.u += 1e-4 * draw(system.size());
    Context context(system);
    const auto jacobian = [&](const State& at) {
      system.imbalance(context, values_of(at), context.scratch);
      return Eigen::MatrixXd(measures.jacobian(context.measured.entries, 0, measures.size(), dofs));
    };
    const Eigen::MatrixXd right = jacobian(ahead);
    const Eigen::MatrixXd left = jacobian(state);
    const Vector forces = context.scratch.head(dofs);
    const Vector pulls = left.transpose() * context.measured.forces;
    State slack = state;
    for (Vector* values : {&slack.u, &slack.a}) values->tail(measures.size()).setZero();
    Vector unstrained(system.size());
    Context other(system);
    system.imbalance(other, values_of(slack), unstrained);
    BOOST_TEST(pulls.isApprox(forces - unstrained.head(dofs)));

    for (const auto kind : {LinearSolverKind::automatic, LinearSolverKind::lu}) {
      MechanismMatrix matrix(system, context, kind);
      const Instant later{values_of(ahead), 0, 0};
      matrix.assemble(context, {1, 0.01, 1e-4}, values_of(state), MechanismMatrix::Terms::all, 10,
                      {false, order % 2 == 0 ? &later : nullptr, nullptr});
      const Vector& weights = matrix.penalties();
      const Eigen::MatrixXd whole = Eigen::MatrixXd(matrix.assembly().matrix()) +
                                    left.transpose() * weights.asDiagonal() * right;
      BOOST_REQUIRE(matrix.factorize());
      BOOST_TEST((matrix.name() == "tiled LU") == (kind == LinearSolverKind::automatic));
      Vector values = draw(system.size());
      const Vector lack = values.tail(measures.size());
      const Vector load = values.head(dofs) + left.transpose() * weights.cwiseProduct(lack);
      Vector expected = Vector::Zero(dofs);
      expected(free) =
          Vector(Eigen::MatrixXd(whole(free, free)).partialPivLu().solve(Vector(load(free))));
      matrix.solve(values);
      BOOST_TEST(values.head(dofs).isApprox(expected, 1e-11));
      BOOST_TEST(values.segment(dofs, measures.strains())
                     .isApprox((right * expected - lack).head(measures.strains()), 1e-10));
      matrix.assemble(context, {NAN, 0, 0}, values_of(state), MechanismMatrix::Terms::all, 10);
      BOOST_TEST((!matrix.factorize() && matrix.cost() > 0));
    }
  }
}

BOOST_AUTO_TEST_CASE(a_kept_assembly_solves_as_a_new_one_does) {
  std::mt19937 random(1);
  std::uniform_real_distribution uniform(-1.0, 1.0);
  // The measures are quadratic, so their curvature is the same everywhere. A force's slope is not.
  for (const char* force : {"", "m:spring(3, 0, function(x) return 1e4 * x ^ 3 end)"}) {
    const System system(lua_model(text(R"(local m = suci.model { dofs = 12 }
      for k = 1, 9 do m:strain({ k, k + 1, k + 3 }, function(u) return u[1] * u[2] + u[3] end, 1e3 * k) end
      m:constraint({ 2, 7 }, function(u) return u[1] * u[2] + u[1] end)
      m:fix(12) )",
                                       force, " return m")),
                        1);
    const auto draw = [&](Index size) -> Vector {
      return Vector::NullaryExpr(size, [&] { return uniform(random); });
    };
    State state = system.given_state();
    state.u = draw(system.size());
    state.a = draw(system.size());
    Context context(system);
    MechanismMatrix kept(system, context, LinearSolverKind::automatic);
    for (int stage = 0; stage < 5; ++stage) {
      state.u.head(system.dofs()) += 1e-3 * draw(system.dofs());
      system.imbalance(context, values_of(state), context.scratch);
      MechanismMatrix fresh(system, context, LinearSolverKind::automatic);
      const Vector load = draw(system.size());
      const auto solved = [&](MechanismMatrix& matrix) {
        const Vector penalties = Vector::Constant(system.measures().size(), 100);
        matrix.assemble(context, {1, 0.01, 1e-4}, values_of(state), MechanismMatrix::Terms::all, 10,
                        {stage > 0 && &matrix == &kept, nullptr, &penalties});
        BOOST_REQUIRE(matrix.factorize());
        Vector values = load;
        matrix.solve(values);
        return values;
      };
      BOOST_TEST(solved(kept).isApprox(solved(fresh), 1e-11), "stage " << stage << force);
      if (stage == 2) kept.matrix();  // This adds the products to what was kept.
    }
  }
}

BOOST_AUTO_TEST_CASE(newton_allows_for_the_turning_of_g) {
  const Model model = lua_model(R"(local m = require "suci.mechanism".planar {}
    local bob = m:particle { mass = 1, at = { 1, 0 }, velocity = { 0, 5 } }
    m:distance(m.ground, { 0, 0 }, bob, { 1, 0 }) return m:model {})");
  const Run run = solve(model, fixed("suci5", 0, 0.04, 4));
  BOOST_TEST(std::abs(run.states.back().u[1] - std::sin(20)) < 1e-4);
  // With the same G on both sides, a stage takes more than three.
  BOOST_TEST(run.statistics.newton_iterations < 3 * 5 * 100);
}

BOOST_AUTO_TEST_CASE(a_large_mesh_of_strains_moves_as_its_elements_do) {
  const auto corner = [](const char* strains) {
    const Outcome outcome =
        suci::test::suci(Folder(), {"run", source_path("bench/stiff_lattice.lua"), "--set",
                                    "side=24", "--set", text("strains=", strains), "--t-end", "0.4",
                                    "--dt", "0.02", "--no-verify", "-o", "-"});
    BOOST_REQUIRE(outcome.status == 0);
    return parse_csv(outcome.out).at("u1152").back();
  };
  BOOST_CHECK_CLOSE(corner("true"), corner("false"), 1e-3);
}

BOOST_AUTO_TEST_CASE(a_lagrangian_in_polar_coordinates_gives_a_straight_line) {
  Model in_cpp(2);
  in_cpp.mass.setZero();
  in_cpp.u0[0] = in_cpp.v0[1] = 1;
  in_cpp.add_kinetic_energy({{0, 1}, [](const Vector& v, const Vector& u, double) {
                               return (v[0] * v[0] + std::pow(u[0] * v[1], 2)) / 2;
                             }});
  const Model in_lua =
      lua_model(R"(local m = suci.model { dofs = 2, mass = 0, u0 = { 1, 0 }, v0 = { 0, 1 } }
    m:kinetic_energy({ 1, 2 }, function(v, u) return (v[1] ^ 2 + (u[1] * v[2]) ^ 2) / 2 end) return m)");
  for (const Model& model : {in_cpp, in_lua})
    BOOST_CHECK_SMALL((solve(model, adaptive("suci5", 1e-9, 2)).states.back().u -
                       Eigen::Vector2d(std::sqrt(5), std::atan(2)))
                          .norm(),
                      1e-8);
}

BOOST_AUTO_TEST_CASE(redundant_constraints_share_their_force) {
  const Model model = pendulum_from(
      "m:constraint({ 1, 2 }, rod) m:constraint({ 1, 2 }, function(u) return u[1] ^ 2 + u[2] ^ 2 - "
      "1 end)");
  const State end = solve(model, fixed("suci5", 0, 0.01, 5)).states.back();
  const double tension = exact_pendulum(5).multipliers[0];
  BOOST_CHECK_SMALL((end.u - exact_pendulum(5).u).norm(), 1e-6);
  BOOST_CHECK_CLOSE(end.multipliers[0] + 2 * end.multipliers[1], tension, 1e-3);
  BOOST_TEST(end.multipliers.cwiseAbs().maxCoeff() < tension);
  BOOST_TEST(mobility_of(model).freedoms == 1);
  BOOST_TEST(mobility_of(model).redundant.size() == 1U);
}

BOOST_AUTO_TEST_CASE(a_heavy_load_may_hang_on_light_links) {
  const Run run =
      solve(lua_model(R"(local m = suci.model { mass = { 1e-4, 1e-4, 1e3 }, u0 = 0 } m:load(3, -1e3)
    for i = 1, 3 do m:constraint({ i - 1, i }, function(u, _, t) return u[2] - u[1] - math.sin(t) end) end return m)"),
            fixed("suci5", 0, 0.05, 1));
  BOOST_CHECK_CLOSE(run.states.back().multipliers[0], -1e3 + (3e3 + 3e-4) * std::sin(1), 1e-6);
}

BOOST_AUTO_TEST_CASE(a_start_is_assembled_or_refused) {
  const Run run =
      solve(pendulum_from("m:constraint({ 1, 2 }, rod)", "u0 = { 1.01, 0 }, v0 = { 0.1, 0 }"),
            fixed("suci5", 0, 0.01, 1));
  BOOST_TEST(contains(run.statistics.notices.at(0), "u0 changed by up to 0.01"));
  BOOST_CHECK_SMALL((run.states.back().u - exact_pendulum(1).u).norm(), 1e-7);
  const Model apart =
      pendulum_from("m:constraint({ 1, 2 }, rod) m:constraint(1, function(u) return u[1] - 2 end)");
  BOOST_TEST(contains(refusal([&] { solve(apart, fixed("suci5", 0, 0.01, 1)); }),
                      "model.lua:2) stays at"));
}

BOOST_AUTO_TEST_CASE(a_mechanism_that_locks_fails_with_the_time_and_the_constraint) {
  const Model model = pendulum_from(
      "m:constraint({ 1, 2 }, rod) m:constraint(2, function(u, _, t) return u[1] + t end)");
  for (const Options& options : {fixed("suci5", 0, 0.03, 2), adaptive("suci5", 1e-6, 2)}) {
    Integrator integrator(model, options);
    StepResult step;
    while (step && !integrator.done()) step = integrator.step();
    BOOST_TEST(contains(step.failure, "model.lua:2"));
    BOOST_CHECK_SMALL(integrator.state().t - 1, 1e-3);
  }
}

BOOST_AUTO_TEST_CASE(a_kink_in_a_driven_constraint_gives_its_impulse) {
  const Options options = fixed("suci5", 0, 0.07, 1);
  const State end = solve(script(R"(local m = suci.model { dofs = 2 }
    m:constraint({ 1, 2 }, function(u, _, t) return u[2] - u[1] - math.max(t - 0.3, 0) end) return m)")
                              .build(options)
                              .model,
                          options)
                        .states.back();
  BOOST_CHECK_SMALL((end.u - Eigen::Vector2d(-0.35, 0.35)).norm(), 1e-10);
}

BOOST_AUTO_TEST_CASE(events_dense_output_and_energy_work_on_constraints) {
  const Model model = pendulum_from(R"(m:constraint({ 1, 2 }, rod)
    m:event(function(_, u) return u[1] end, { direction = "falling", action = function(_, _, v) v[1] = -v[1] end }))");
  Options options = fixed("suci5", 0, 0.02, 1);
  options.energy = true;
  Integrator integrator(model, options);
  State between;
  for (double before = 0; !integrator.done(); before = integrator.state().t) {
    BOOST_REQUIRE(integrator.step());
    integrator.interpolate((before + integrator.state().t) / 2, between);
    State mirrored = exact_pendulum(between.t);
    if (mirrored.u[0] < 0) mirrored.v[0] *= -1;
    mirrored.u[0] = std::abs(mirrored.u[0]);
    for (const double error : errors_of(between, mirrored)) BOOST_TEST(error < 1e-4);
    BOOST_CHECK_SMALL(integrator.energy(integrator.state()).balance, 1e-6);
  }
  BOOST_TEST(integrator.statistics().events == 1);
}

BOOST_AUTO_TEST_CASE(a_strains_law_may_switch_and_have_a_state) {
  // A slack cable catches a falling mass, and throws it back up to its start.
  const Model cable = pendulum_from(
      "m:strain({ 1, 2 }, rod, function(e) return 1e10 * math.max(e, 0) end)", "u0 = { 0, -0.5 }");
  BOOST_CHECK_SMALL(
      solve(cable, fixed("suci5", 0, 0.02, 2 / std::sqrt(gravity))).states.back().u[1] + 0.5, 1e-3);
  Integrator plastic(lua_model(R"(local m = suci.model { dofs = 1, v0 = 1 }
    m:strain(1, function(u) return 2 * u[1] end, function(e, _, s)
      local stress = math.max(-2.5, math.min(2.5, 25 * (e - s.set))) s.set = e - stress / 25 return stress
    end, nil, { set = 0 }) return m)"),
                     fixed("suci5", 0, 0.01, 0.5));
  while (!plastic.done()) BOOST_REQUIRE(plastic.step());
  BOOST_CHECK_SMALL(plastic.history()[0] - 0.15, 1e-8);
}

BOOST_AUTO_TEST_CASE(a_massless_dof_may_lie_behind_a_strain) {
  const State end =
      solve(lua_model(R"(local m = suci.model { mass = { 1, 0 }, u0 = { 1, 0 } } m:spring(0, 2, 2)
    m:strain({ 2, 1 }, function(u) return u[2] - u[1] end, 2) return m)"),
            fixed("suci5", 0.5, 0.05, 2))
          .states.back();
  BOOST_CHECK_SMALL((end.u - std::cos(2) * Eigen::Vector2d(1, 0.5)).norm(), 1e-8);
}

BOOST_AUTO_TEST_CASE(a_static_start_hangs_and_has_the_constrained_mode) {
  Options options = fixed("suci5", 0, 0.05, 1);
  options.static_start = true;
  for (const char* part : {"m:constraint({ 1, 2 }, rod)", "m:strain({ 1, 2 }, rod, 1e9)"}) {
    const Model model = pendulum_from(part, "u0 = { 0.6, 0.8 }");
    BOOST_CHECK_SMALL((solve(model, options).states.back().u - Eigen::Vector2d(0, -1)).norm(),
                      2e-8);
    OperatingPoint point = resting_point(model, true);
    BOOST_CHECK_CLOSE(natural_modes(model, point, 1).frequencies[0], std::sqrt(gravity), 1e-4);
  }
}

BOOST_AUTO_TEST_CASE(an_interface_that_cannot_take_a_part_names_it) {
  BOOST_TEST(
      contains(refusal([] { const Evaluator host(bundled("pinned_pendulum"), 1, "a host"); }),
               "a host cannot take a model with a constraint ("));
  BOOST_TEST(contains(refusal([] { const Evaluator host(bundled("pinned_pendulum", {"k=1"}), 1); }),
                      "pinned_pendulum.lua:9"));
}

BOOST_AUTO_TEST_SUITE_END()
