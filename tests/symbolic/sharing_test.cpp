// A frozen pool gives the same results, to the bit, whatever was derived from it before and on whichever thread.
#include <fmt/format.h>

#include <catch2/catch.hpp>
#include <future>
#include <numeric>

#include "compiler/codegen/kernel.hpp"
#include "compiler/epidemic/formula.hpp"
#include "compiler/epidemic/invariants.hpp"
#include "compiler/passes/switches.hpp"
#include "compiler/passes/tangent.hpp"
#include "compiler/sema/build.hpp"
#include "compiler/symbolic/expand.hpp"
#include "compiler/symbolic/gather.hpp"
#include "compiler/symbolic/print.hpp"
#include "compiler/symbolic/unroll.hpp"
#include "tests/symbolic/samples.hpp"

namespace epic::test {
namespace {

/// Derives something, and writes it out in full.
using Job = std::function<std::string()>;

/// Jobs that share one frozen pool, and keep it alive.
struct Jobs {
  const Pool* pool;
  std::vector<Job> list;
};

std::string printed(const Exprs& expressions) {
  std::string text;
  for (Expr e : expressions) text += e ? print(e) + "\n" : "none\n";
  return text;
}

std::string printed_entries(const Stores& linear) {
  std::string text;
  for (const MatrixEntry& entry : matrix_entries(linear))
    text += printed({entry.row, entry.column, entry.value}) + std::to_string(entry.loops);
  return text;
}

/// The code, and its results in hexadecimal.
std::string compiled(const Stores& stores, std::size_t size, Banks banks) {
  const codegen::KernelSource source{"kernel", stores, size};
  return fmt::format("{}{:a}", codegen::llvm_text({source}), fmt::join(codegen::compile_kernel(source)(banks), " "));
}

Jobs jobs_on_random_stores(unsigned seed) {
  const auto samples = std::make_shared<Samples>(seed);
  const Stores stores = random_stores(*samples);
  const Point at = samples->point();
  samples->pool.freeze();
  const auto linear = [samples, stores] { return differentiate(stores, along_direction); };
  const auto matrix = [samples] {
    return element(samples->pool, samples->matrix,
                   index_values(samples->pool, samples->i->shape() | samples->k->shape()));
  };
  return {
      &samples->pool,
      {[=] { return compiled(stores, Samples::state_size, at.banks()); },
       [=] { return compiled(linear(), Samples::state_size, at.banks()); }, [=] { return printed_entries(linear()); },
       [=] { return printed({gathered(linear(), in_bank(matrix(), Bank::result))}); },
       [=] { return printed(unrolled(samples->pool, stores, Samples::state_size, at.banks())); },
       [=] { return printed({tidy(expand(partial(stores[4].value, matrix())))}); }}};
}

std::string reproduction_formula(const Model& model) {
  const epidemic::CanonicalGraph graph(model);
  const epidemic::Roles roles = epidemic::infer_roles(graph);
  if (!epidemic::can_write_out(graph.model, roles))
    return printed_entries(epidemic::linearise(graph, roles).infections);
  const epidemic::ClosedForms forms(graph, roles, graph.start);
  return printed({epidemic::radius_formula(
      epidemic::next_generation(epidemic::write_out(graph, roles, graph.start), forms, forms.disease_free(true)))});
}

Jobs jobs_on_library_model(const std::string& name) {
  Diagnostics warnings;
  const auto model =
      std::make_shared<const Model>(sema::build_model(make_source("model.epi", "use " + name), {}, warnings));
  const auto compiled_along = [model](const Seed& seed) {
    const passes::Piecewise pieces = passes::latch_switches(*model);
    Values values = initial_values(*model);
    values.parameters.resize(pieces.parameter_size, 1);
    std::vector<double> direction(model->state_size + pieces.parameter_size);
    std::iota(direction.begin(), direction.end(), 0.1);
    Banks banks = values.banks();
    banks[Bank::direction] = direction.data();
    return compiled(differentiate(pieces.derivatives, seed), model->state_size, banks);
  };
  return {model->pool.get(),
          {[=] { return compiled_along(along_direction); },
           [=] { return compiled_along(passes::along_state_and_parameters(*model)); },
           [=] { return printed_entries(differentiate(right_hand_side(*model), along_direction)); },
           [=] { return reproduction_formula(*model); }, [=] { return printed(epidemic::conserved_totals(*model)); },
           [=] { return printed(epidemic::first_integrals(*model)); }}};
}

/// The results are in the order of the list, whatever the order of the work.
std::vector<std::string> in_shuffled_order(const Jobs& jobs, unsigned seed) {
  std::vector<std::size_t> order(jobs.list.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::shuffle(order, std::mt19937(seed));
  std::vector<std::string> results(order.size());
  for (const std::size_t job : order) results[job] = jobs.list[job]();
  return results;
}

void check_independent_of_history(const std::function<Jobs()>& fresh_jobs, unsigned seed) {
  const Jobs in_turn = fresh_jobs();
  std::vector<std::string> alone;
  for (std::size_t job = 0; job < in_turn.list.size(); ++job) alone.push_back(fresh_jobs().list[job]());
  CHECK(in_shuffled_order(in_turn, seed) == alone);

  const Jobs shared = fresh_jobs();
  std::vector<std::future<std::vector<std::string>>> threads;
  for (unsigned thread = 1; thread <= 3; ++thread)
    threads.push_back(std::async(std::launch::async, in_shuffled_order, std::cref(shared), seed + thread));
  for (auto& thread : threads) CHECK(thread.get() == alone);
  // Three times the work made no more nodes than once did.
  CHECK(shared.pool->size() == in_turn.pool->size());
}

}  // namespace

TEST_CASE("What is derived from random stores does not depend on earlier work or on threads") {
  const unsigned seed = GENERATE(range(0U, 12U));
  CAPTURE(seed);
  check_independent_of_history([&] { return jobs_on_random_stores(seed); }, seed);
}

TEST_CASE("What is derived from a model does not depend on earlier work or on threads") {
  const std::string name = GENERATE("seir_vaccination", "seir_age", "sir_staged", "sir_fixed", "ross_macdonald");
  CAPTURE(name);
  check_independent_of_history([&] { return jobs_on_library_model(name); }, name.size());
}

TEST_CASE("The canonical order is total, and the model's own nodes keep the order of their creation") {
  Samples samples(GENERATE(range(0U, 5U)));
  const auto nodes_of = [](const Stores& stores) {
    Exprs roots, nodes;
    for (const Store& store : stores) roots.push_back(store.value);
    visit(roots, [&](Expr e) { return nodes.push_back(e), true; });
    return nodes;
  };
  Stores stores = random_stores(samples);
  samples.pool.freeze();
  std::ranges::copy(differentiate(random_stores(samples), along_direction), std::back_inserter(stores));
  Exprs nodes = nodes_of(stores);
  std::ranges::sort(nodes, CanonicalOrder());
  int misplaced = 0;
  for (auto a = nodes.begin(); a != nodes.end(); ++a) {
    for (auto b = a + 1; b != nodes.end(); ++b) {
      const bool ordered = CanonicalOrder()(*a, *b) && !CanonicalOrder()(*b, *a);
      misplaced += ordered && ((*b)->derived || (*a)->id < (*b)->id) ? 0 : 1;
    }
  }
  CHECK(misplaced == 0);
  CHECK((!nodes.front()->derived && nodes.back()->derived));
}

TEST_CASE("A spare index is the same whichever range asks first") {
  Samples first(0), second(0);
  const auto spare_id = [](Samples& samples, const Index* like) {
    return samples.pool.spare_index(like, samples.i->shape() | samples.j->shape() | samples.k->shape())->id;
  };
  first.pool.freeze();
  second.pool.freeze();
  const int like_i = spare_id(first, first.i), like_k = spare_id(first, first.k);
  CHECK(spare_id(second, second.k) == like_k);
  CHECK(spare_id(second, second.i) == like_i);
  CHECK(like_i != like_k);
}

TEST_CASE("One range can take every free index") {
  Samples samples(0);
  samples.pool.freeze();
  Shape taken = samples.k->shape();
  for (int count = 1; count < most_indices; ++count) taken |= samples.pool.spare_index(samples.i, taken)->shape();
  CHECK(taken == ~Shape{0});
  CHECK_THROWS_AS(samples.pool.spare_index(samples.i, taken), Failure);
}

}  // namespace epic::test
