#include "runtime/cli/plotting.hpp"

#include "runtime/cli/common.hpp"

namespace epic::cli {

Option plot_option(const std::string& what) { return {"--plot", "FILE.svg", "Draw " + what}; }

PlotFile::PlotFile(const Arguments& arguments) {
  const auto path = output_path(arguments, "--plot");
  if (!path) return;
  std::filesystem::path name(*path);
  std::string extension = name.extension().string();
  std::ranges::transform(extension, extension.begin(), [](unsigned char c) { return std::tolower(c); });
  if (!extension.empty() && extension != ".svg") {
    fail(Code::usage, {}, fmt::format("--plot writes SVG, so its file cannot be called `{}`", *path),
         fmt::format("call it `{}`; `rsvg-convert` and Inkscape turn that into PNG or PDF",
                     name.replace_extension(".svg").string()));
  }
  output_.emplace(path);
}

void PlotFile::save(const chart::Figure& figure) {
  if (!output_) return;
  output_->write(chart::svg(figure));
  output_->commit();
}

}  // namespace epic::cli
