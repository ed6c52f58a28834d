#include "runtime/api/data.hpp"
#include "runtime/cli/options.hpp"
#include "runtime/cli/printing.hpp"

namespace epic::cli {
namespace {

void show_data(const Arguments& arguments) {
  const api::DataResult result =
      api::data({data_request(arguments, *arguments.text("FILE")), arguments.all("--columns")}, arguments.context);
  print_diagnostics(result.warnings);
  Destination output(arguments);
  if (output.is_file()) print_diagnostics(result.warnings_on_saving);
  output.put_table(result);
}

const Registration data_command({90,
                                 "data",
                                 "Show how a data file is read; piped, write it as clean CSV",
                                 {"epic data cases.xlsx",
                                  "epic data export.csv --where region=north --columns cases > clean.csv"},
                                 Options{{"FILE", "FILE", "A CSV, tab-separated or .xlsx file", Option::Kind::required},
                                         {"--columns", "LIST", "The columns to keep", Option::Kind::repeated}} +
                                     data_options() + output_options(),
                                 show_data});

}  // namespace
}  // namespace epic::cli
