#include "runtime/api/inspect.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void import_model(const Arguments& arguments) {
  write_text(arguments, api::import_sbml(api::load(*arguments.text("FILE"), arguments.context), arguments.context));
}

void export_model(const Arguments& arguments) {
  const api::LoadedModel model = model_of(arguments);
  write_text(arguments, api::export_sbml(model, model_options_of(arguments), arguments.context));
}

const Option whole_file_option{"-o,--output", "FILE", "Write to this file, whole or not at all"};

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
