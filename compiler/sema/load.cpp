#include "compiler/sema/load.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_map>

#include "compiler/sbml/sbml.hpp"
#include "compiler/sema/library.hpp"
#include "compiler/sema/restated_flows.hpp"
#include "compiler/support/files.hpp"
#include "compiler/support/limits.hpp"
#include "compiler/support/wording.hpp"
#include "compiler/syntax/parse.hpp"

namespace epic::sema {
namespace {

using syntax::File;
using syntax::Name;
namespace fs = std::filesystem;

std::vector<std::string> library_names() {
  std::vector<std::string> names;
  for (const EmbeddedFile& file : embedded::library_models()) names.emplace_back(file.name);
  return names;
}

SourcePtr open_file(const fs::path& path, const Span& wanted_at, const Context& context) {
  return decode_source(path.string(), read_file(context, path, limits::model_bytes, wanted_at), wanted_at);
}

bool same_place(const Span& a, const Span& b) { return a.source == b.source && a.begin == b.begin; }

/// For each file that has been loaded, all those that it builds on.
using Bases = std::map<const Source*, std::set<const Source*>>;

/// Merges one file's statements into another's, replacing those of the same name if `may_replace`. Between two files
/// that are used side by side, a shared name is an error, unless one definition comes from a file that the other uses.
class Overlay {
 public:
  Overlay(Diagnostics& diagnostics, const Bases& bases, bool may_replace)
      : diagnostics_(diagnostics), bases_(bases), may_replace_(may_replace) {}

  void apply(File& base, const File& top) {
    if (top.title && !(base.title && builds_on(base.title->span, top.title->span))) base.title = top.title;
    if (top.time && !(base.time && builds_on(base.time->end.span, top.time->end.span))) base.time = top.time;
    for (const auto role : {&File::infected, &File::susceptible, &File::fitted}) {
      const std::vector<syntax::Term>&old = base.*role, &names = top.*role;
      if (!names.empty() && (old.empty() || !builds_on(old[0].span, names[0].span))) base.*role = names;
    }
    base.doubtful_names.insert(base.doubtful_names.end(), top.doubtful_names.begin(), top.doubtful_names.end());
    merge(base.dimensions, top.dimensions, [](const auto& d) { return d.name; });
    merge(base.stratifications, top.stratifications,
          [](const auto& s) { return Name{"stratify by " + s.index.name.text, s.span}; });
    merge(base.declarations, top.declarations, [](const auto& d) { return d.name; });
    merge(base.flows, top.flows, [](const auto& f) { return f.label ? f.label->name : Name{"", f.span}; });
    merge(base.events, top.events, [](const auto& e) { return Name{"", e.span}; });
    merge(base.observations, top.observations, [](const auto& o) { return o.column; });
    merge(base.scenarios, top.scenarios, [](const auto& s) { return s.name; });
    merge(base.derivatives, top.derivatives, [](const auto& d) {
      std::string key = d.state.name.text;
      for (const auto& subscript : d.state.subscripts) key += fmt::format("[{}]", subscript.span.text());
      return Name{key + "'", d.state.span};
    });
  }

 private:
  [[nodiscard]] bool builds_on(const Span& place, const Span& other) const {
    const auto found = bases_.find(place.source.get());
    return found != bases_.end() && found->second.contains(other.source.get());
  }

  template <class Item, class NameOf>
  void merge(std::vector<Item>& base, const std::vector<Item>& top, NameOf name_of) {
    // Unnamed statements are known by their place, so that a file reached along two routes counts once.
    const auto key_of = [](const Name& name) {
      return name.text.empty() && name.span.source ? fmt::format("{} {}", name.span.begin, name.span.source->name)
                                                   : name.text;
    };
    std::unordered_map<std::string, std::size_t> positions;
    std::unordered_map<std::string, Span> restated;
    for (std::size_t i = 0; i < base.size(); ++i) positions[key_of(name_of(base[i]))] = i;
    for (const Item& item : top) {
      const Name name = name_of(item);
      if (!name.span.source) continue;
      const std::string key = key_of(name);
      const auto old = positions.find(key);
      if (const auto [first, fresh] = restated.emplace(key, name.span); !fresh) {
        // Finding a line means counting from the file's start, so it is done only for messages that can be shown.
        if (++repeats_ <= limits::messages)
          twice(name, fmt::format("it is first declared on line {}", first->second.line()));
      } else if (old == positions.end()) {
        base.push_back(item);
      } else if (const Span other = name_of(base[old->second]).span; may_replace_ || builds_on(name.span, other)) {
        replace(base[old->second], item);
      } else if (!same_place(other, name.span) && !builds_on(other, name.span)) {
        twice(name, fmt::format("{} declares it too, and neither file uses the other", other.source->name));
      }
    }
  }

  template <class Item>
  static void replace(Item& old, const Item& item) {
    old = item;
  }
  static void replace(syntax::Declaration& old, syntax::Declaration item) {
    if (item.kind == old.kind && item.range.empty()) item.range = old.range;
    if (item.kind == old.kind && !item.prior) item.prior = old.prior;
    item.was_library_compartment = old.was_library_compartment || (old.kind == syntax::Declaration::Kind::compartment &&
                                                                   old.name.span.comes_from(Source::Origin::library));
    old = std::move(item);
  }

  void twice(const Name& name, std::string help) {
    diagnostics_.push_back(
        {Code::declared_twice, name.span, fmt::format("`{}` is declared twice", name.text), std::move(help)});
  }

  Diagnostics& diagnostics_;
  const Bases& bases_;
  bool may_replace_;
  std::size_t repeats_ = 0;
};

class Loader {
 public:
  Loader(Diagnostics& diagnostics, const Context& context) : diagnostics_(diagnostics), context_(context) {}

  File load(const SourcePtr& source, const std::string& key = {}) {
    const SourcePtr text = as_epi(source, diagnostics_, context_);
    const File top = syntax::parse_file(text, diagnostics_, context_);
    File whole = over_its_uses(top, {}, false);
    std::set<const Source*>& bases = bases_[text.get()];
    for (const syntax::Use& use : top.uses) {
      const Source* used = texts_.at(key_of(use)).get();
      bases.insert(used);
      bases.insert(bases_[used].begin(), bases_[used].end());
    }
    texts_[key] = text;
    return whole;
  }

  File over_its_uses(const File& top, File base, bool has_base) {
    for (const syntax::Use& use : top.uses) {
      const File& used = open(use);
      if (has_base) keep_unit(base, used, use.target.span, true);
      if (used.unit) base.unit = used.unit;
      Overlay(diagnostics_, bases_, false).apply(base, used);
      has_base = true;
    }
    if (has_base && top.unit) keep_unit(base, top, top.unit->span, false);
    if (top.unit) base.unit = top.unit;
    if (has_base) warn_of_restated_flows(base, top, diagnostics_);
    Overlay(diagnostics_, bases_, true).apply(base, top);
    return base;
  }

 private:
  static void keep_unit(const File& base, const File& top, const Span& place, bool side_by_side) {
    const double before = base.unit ? base.unit->days : 1, after = top.unit ? top.unit->days : 1;
    if (before == after) return;
    fail(Code::unit, place,
         fmt::format("the model {} counts time in {}s, which cannot change to {}s",
                     side_by_side ? "so far" : "that is used", syntax::unit_name(before), syntax::unit_name(after)),
         "its numbers would change their meaning; write units on your own instead: `5 years`, `0.02 per year`");
  }

  [[nodiscard]] fs::path path_of(const syntax::Use& use) const {
    return resolve_path(context_, *use.target.span.source, use.target.text);
  }

  /// The same for every way of naming one file.
  [[nodiscard]] std::string key_of(const syntax::Use& use) const {
    if (!use.is_file) return use.target.text;
    const fs::path path = path_of(use);
    if (is_in_memory(context_, path)) return "memory:" + path.lexically_normal().string();
    std::error_code ignored;
    return fs::weakly_canonical(path, ignored).string();
  }

  const File& open(const syntax::Use& use) {
    const Span& place = use.target.span;
    const std::string key = key_of(use);
    const auto [entry, fresh] = loaded_.try_emplace(key);
    if (fresh) {
      if (++depth_ > limits::nesting) {
        fail(Code::limit, place, fmt::format("`use` is nested deeper than the limit of {} files", limits::nesting));
      }
      entry->second =
          load(use.is_file ? open_file(path_of(use), place, context_) : open_library_model(key, place), key);
      --depth_;
    }
    if (!entry->second) fail(Code::bad_use, place, fmt::format("\"{}\" ends up using itself", use.target.text));
    return *entry->second;
  }

  Diagnostics& diagnostics_;
  const Context& context_;
  /// Empty while the file is being loaded.
  std::map<std::string, std::optional<File>> loaded_;
  std::map<std::string, SourcePtr> texts_;
  Bases bases_;
  std::size_t depth_ = 0;
};

}  // namespace

SourcePtr open_library_model(const std::string& name, const Span& wanted_at) {
  const auto found = std::ranges::find(embedded::library_models(), name, &EmbeddedFile::name);
  if (found != embedded::library_models().end())
    return make_source("library:" + name, std::string(found->text), Source::Origin::library);
  fail(wanted_at.source ? Code::bad_use : Code::usage, wanted_at, fmt::format("the library has no model `{}`", name),
       did_you_mean(name, library_names(),
                    wanted_at.source ? "`epic list` names them; a file goes in quotes: `use \"base.epi\"`"
                                     : "`epic list` names them"));
}

SourcePtr open_model(const std::string& name, const Context& context) {
  if (is_in_memory(context, name)) return open_file(name, {}, context);
  std::error_code ignored;
  const bool exists = fs::exists(name, ignored);
  const auto names = library_names();
  if ((!exists || fs::is_directory(name, ignored)) && std::ranges::find(names, name) != names.end()) {
    return open_library_model(name);
  }
  if (!exists) {
    if (context.files) context.files->record_read(name);
    fail(Code::unreadable_file, {}, fmt::format("there is no file or library model `{}`", name),
         fs::exists(name + ".epi", ignored)
             ? fmt::format("did you mean `{}.epi`?", name)
             : did_you_mean(fs::path(name).stem().string(), names, "`epic list` names the library's models"));
  }
  return open_file(name, {}, context);
}

SourcePtr as_epi(const SourcePtr& source, Diagnostics& warnings, const Context& context) {
  // No statement starts with `<`, so the file's name does not matter.
  const std::size_t first = source->text.find_first_not_of(" \t\n");
  if (first == std::string::npos || source->text[first] != '<') return source;
  return make_source(source->name + " (as .epi)", sbml::to_epi(source, warnings, context), Source::Origin::translation);
}

File load(const SourcePtr& source, Diagnostics& diagnostics, const Context& context) {
  return Loader(diagnostics, context).load(source);
}

void apply_scenario(File& file, const std::string& name, Diagnostics& diagnostics, const Context& context) {
  std::vector<std::string> names{"baseline"};
  for (const syntax::Scenario& scenario : file.scenarios) {
    names.push_back(scenario.name.text);
    if (scenario.name.text != name) continue;
    const File changes = scenario.changes;
    file = Loader(diagnostics, context).over_its_uses(changes, file, true);
    return;
  }
  if (name == "baseline") return;
  fail(Code::usage, {}, fmt::format("the model has no scenario `{}`", name),
       did_you_mean(name, names, "it has " + quoted_list(names)));
}

}  // namespace epic::sema
