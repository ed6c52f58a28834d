#include "compiler/sbml/sbml.hpp"
#include "compiler/sema/load.hpp"
#include "runtime/cli/common.hpp"

namespace epic::cli {
namespace {

void import_model(const Arguments& arguments) {
  const SourcePtr file = open_model(*arguments.text("FILE"));
  Diagnostics warnings;
  const SourcePtr translated = as_epi(file, warnings);
  if (translated == file) {
    fail(Code::bad_sbml, {}, fmt::format("`{}` is not an SBML file", *arguments.text("FILE")),
         "`import` reads SBML; to write a .epi model as SBML, use `epic export`");
  }
  // What is written must be a model that runs.
  build_model(translated, {}, warnings);
  print_diagnostics(warnings);
  write_text(arguments, translated->text);
}

void export_model(const Arguments& arguments) {
  Diagnostics warnings;
  const std::string xml = sbml::to_xml(load_model(arguments, build_options(arguments)), warnings);
  print_diagnostics(warnings);
  write_text(arguments, xml);
}

const Option whole_file_option{"-o,--output", "FILE", "Write to this file, whole or not at all"};
const SbmlReader sbml_as_model(sbml::to_epi);

const Registration import_command({110,
                                   "import",
                                   "Translate an SBML file to a .epi model",
                                   {"epic import model.xml -o model.epi"},
                                   {{"FILE", "FILE", "An SBML file of Level 2 or 3", Option::Kind::required},
                                    whole_file_option},
                                   import_model});
const Registration export_command({115,
                                   "export",
                                   "Write a model as SBML",
                                   {"epic export seir -o seir.xml",
                                    "epic export model.epi --scenario lockdown --set beta=0.4"},
                                   model_options() + Options{whole_file_option},
                                   export_model});

}  // namespace
}  // namespace epic::cli
