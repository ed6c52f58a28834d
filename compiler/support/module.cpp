#include "compiler/support/module.hpp"

#include <dlfcn.h>
#include <link.h>

#include <array>
#include <climits>
#include <filesystem>

#include "compiler/support/diagnostic.hpp"

namespace epic::inline support {

namespace {

namespace fs = std::filesystem;

/// The folder of the file that holds this code: a shared library, as inside Python, or else the program.
fs::path own_folder() {
  Dl_info symbol{};
  link_map* object = nullptr;
  dladdr1(reinterpret_cast<void*>(&own_folder), &symbol, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
  // The loader made a library's folder absolute when it opened it. It keeps no name for the program itself.
  std::array<char, PATH_MAX> folder{};
  if (object && object->l_name[0] != '\0' && dlinfo(object, RTLD_DI_ORIGIN, folder.data()) == 0) return folder.data();
  std::error_code ignored;
  return fs::read_symlink("/proc/self/exe", ignored).parent_path();
}

}  // namespace

void* module_symbol(const std::string& name, const char* symbol, const std::string& purpose) {
  std::error_code ignored;
  const std::string file = fmt::format("epic-{}.so", name);
  const fs::path home = own_folder();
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

}  // namespace epic::inline support
