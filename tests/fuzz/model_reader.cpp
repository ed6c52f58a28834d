#include "compiler/model/naming.hpp"
#include "compiler/model/values.hpp"
#include "compiler/passes/switches.hpp"
#include "compiler/sema/build.hpp"
#include "compiler/symbolic/differentiate.hpp"
#include "tests/fuzz/readers.hpp"

namespace epic::fuzz {
namespace {

/// A slash after a quote may be a path, and made-up paths are not to be opened.
bool may_name_a_folder(std::string_view text) {
  for (const std::string_view quote : {"\"", "“", "”", "„", "‘"}) {
    for (std::size_t at = text.find(quote); at != std::string_view::npos; at = text.find(quote, at)) {
      at = text.find_first_of("/\n", at);
      if (at != std::string_view::npos && text[at] == '/') return true;
    }
  }
  return false;
}

void derive_all(const Model& model) {
  constexpr std::size_t most_evaluated = 1000;
  const passes::Piecewise piecewise = passes::latch_switches(model);
  const Stores linear = differentiate(piecewise.derivatives, along_direction);
  matrix_entries(linear);
  for (const Flow& flow : model.flows) {
    print(flow.rate, style_for(model));
    print(flow.rate, style_for(model, Notation::latex));
  }
  if (model.state_size + model.tables.size() > most_evaluated) return;
  headings(model, model.columns);
  std::vector<double> slopes(model.state_size);
  const Values start = initial_values(model);
  evaluate(right_hand_side(model), start.banks(), slopes.data());
}

}  // namespace

std::string read_as_model(std::string_view bytes) {
  return messages_of([&] {
    Diagnostics warnings;
    // The model stands among the tables, so that it can `read` them.
    const SourcePtr source = decode_source(EPIC_SOURCE_DIR "/tests/fuzz/inputs/table/model.epi", bytes);
    if (may_name_a_folder(source->text)) return warnings;
    const Model baseline = sema::build_model(source, {}, warnings);
    derive_all(baseline);
    for (const std::string& scenario : baseline.scenarios) derive_all(sema::build_model(source, {scenario}, warnings));
    return warnings;
  });
}

}  // namespace epic::fuzz
