#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "compiler/tables/tables.hpp"

namespace epic::tables {

/// The zip file that a workbook is. All that is taken from it counts against one size limit.
class Archive {
 public:
  /// `bytes` must outlive it.
  Archive(const Request& request, std::string_view bytes, const Context& context);

  /// The member with this name, if there is one.
  std::optional<std::string> unpack(const std::string& name);

  [[noreturn]] void refuse_as_damaged() const;
  [[noreturn]] void refuse_as_too_large() const;

 private:
  const Request& request_;
  const Context& context_;
  std::unique_ptr<void, int (*)(void*)> zip_;
  /// Where each member is listed in the directory.
  std::map<std::string, std::uint64_t> members_;
  std::size_t unpacked_bytes_ = 0;
};

}  // namespace epic::tables
