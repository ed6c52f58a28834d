#include "compiler/support/module.hpp"

#include <dlfcn.h>

#include "compiler/support/diagnostic.hpp"

namespace epic {

void* module_symbol(const std::string& name, const char* symbol, const std::string& purpose) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const std::string file = fmt::format("epic-{}.so", name);
  const fs::path home = fs::read_symlink("/proc/self/exe", ignored).parent_path();
  const fs::path installed = (home / EPIC_MODULES_FROM_BINARY).lexically_normal();
  for (const fs::path& folder : {home, installed}) {
    // Code is never loaded from a place that depends on the working directory.
    if (!folder.is_absolute() || !fs::exists(folder / file, ignored)) continue;
    void* module = dlopen((folder / file).c_str(), RTLD_LAZY | RTLD_LOCAL);
    if (void* address = module ? dlsym(module, symbol) : nullptr) return address;
    fail(Code::missing_program, {}, fmt::format("{} needs {}, which cannot be opened: {}", purpose, file, dlerror()),
         "install epic's package, which brings the libraries that it needs");
  }
  fail(Code::missing_program, {},
       fmt::format("{} needs {}, which is neither in {} nor in {}", purpose, file, home.string(), installed.string()),
       "it is built with epic: copy it beside the binary, or install the package");
}

}  // namespace epic
