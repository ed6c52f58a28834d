// What a replaced file keeps, and the order in which it reaches the disk.
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <fstream>
#include <optional>

#include "runtime/cli/draft_file.hpp"
#include "runtime/cli/streams.hpp"
#include "tests/driver/driver.hpp"
#include "tests/driver/shell.hpp"

namespace epic::test {
namespace {

/// The calls so far, and the errors that are to be given in place of them.
std::vector<std::string> system_calls;
std::map<std::string, int> system_errors;

bool is_refused(const std::string& call) {
  system_calls.push_back(call);
  if (!system_errors.contains(call)) return false;
  errno = system_errors.at(call);
  return true;
}

/// A file that holds "old", with mode 664, alone in a folder.
class OldFile {
 public:
  OldFile() {
    std::string folder = std::filesystem::temp_directory_path() / "epic-draft-XXXXXX";
    REQUIRE(mkdtemp(folder.data()));
    path = folder + "/file";
    std::ofstream(path) << "old";
    REQUIRE(chmod(path.c_str(), 0664) == 0);
  }
  ~OldFile() {
    std::error_code ignored;
    std::filesystem::remove_all(path.parent_path(), ignored);
  }
  OldFile(const OldFile&) = delete;
  OldFile& operator=(const OldFile&) = delete;

  /// Returns the warnings.
  std::string replace(std::map<std::string, int> errors = {}) const {
    system_calls.clear();
    system_errors = std::move(errors);
    cli::DraftFile draft(path, "file");
    REQUIRE(cli::write_all(draft.descriptor(), "new"));
    std::string text;
    for (const Diagnostic& warning : draft.commit()) text += warning.message + "\n";
    return text;
  }
  [[nodiscard]] std::string contents() const {
    std::string text;
    std::ifstream(path) >> text;
    return text;
  }
  [[nodiscard]] struct stat status() const {
    struct stat result{};
    REQUIRE(stat(path.c_str(), &result) == 0);
    return result;
  }
  /// Nothing if this user has one group only.
  std::optional<gid_t> give_to_another_group() const {
    std::vector<gid_t> groups(static_cast<std::size_t>(getgroups(0, nullptr)));
    REQUIRE(getgroups(static_cast<int>(groups.size()), groups.data()) >= 0);
    groups.push_back(4321);
    for (const gid_t group : groups) {
      if (group != status().st_gid && chown(path.c_str(), static_cast<uid_t>(-1), group) == 0) return group;
    }
    WARN("not tested, since this user cannot change a file's group");
    return std::nullopt;
  }

  std::filesystem::path path;
};

/// In the format of <linux/posix_acl_xattr.h>: the owner and user 4321 may read and write, and no one else.
std::string list_for_one_guest() {
  const std::vector<std::uint32_t> words{2, 0x60001, ~0U, 0x60002, 4321, 0x00004, ~0U, 0x60010, ~0U, 0x00020, ~0U};
  return {reinterpret_cast<const char*>(words.data()), words.size() * sizeof words[0]};
}

std::string access_list(const std::filesystem::path& path) {
  std::string list(1024, 0);
  const ssize_t size = getxattr(path.c_str(), "system.posix_acl_access", list.data(), list.size());
  return list.substr(0, size < 0 ? 0 : static_cast<std::size_t>(size));
}

}  // namespace

extern "C" {
int __real_fsync(int descriptor);
int __real_rename(const char* from, const char* to);
int __real_fchown(int descriptor, uid_t owner, gid_t group);
int __real_fchmod(int descriptor, mode_t mode);

int __wrap_fsync(int descriptor) {
  struct stat status{};
  fstat(descriptor, &status);
  return is_refused(S_ISDIR(status.st_mode) ? "sync folder" : "sync file") ? -1 : __real_fsync(descriptor);
}
int __wrap_rename(const char* from, const char* to) { return is_refused("rename") ? -1 : __real_rename(from, to); }
int __wrap_fchown(int descriptor, uid_t owner, gid_t group) {
  return is_refused(owner == static_cast<uid_t>(-1) ? "chgrp" : "chown") ? -1 : __real_fchown(descriptor, owner, group);
}
int __wrap_fchmod(int descriptor, mode_t mode) { return is_refused("chmod") ? -1 : __real_fchmod(descriptor, mode); }
}

TEST_CASE("A file is synced before it is renamed, and its folder after") {
  const OldFile file;
  CHECK(file.replace().empty());
  CHECK(system_calls == std::vector<std::string>{"chmod", "sync file", "rename", "sync folder"});
  CHECK(file.contents() == "new");
}

TEST_CASE("A failure to sync or to rename leaves the old file, and no other") {
  const OldFile file;
  CHECK_THROWS_AS(file.replace({{GENERATE("sync file", "rename"), ENOSPC}}), Failure);
  CHECK(file.contents() == "old");
  CHECK(std::distance(std::filesystem::directory_iterator(file.path.parent_path()), {}) == 1);
}

TEST_CASE("A file system without sync is no fault, but a folder that fails to sync is pointed out") {
  const OldFile file;
  CHECK(file.replace({{"sync file", EINVAL}, {"sync folder", EINVAL}}).empty());
  CHECK(file.contents() == "new");
  CHECK_THAT(file.replace({{"sync folder", EIO}}), Catch::Contains("crash"));
}

TEST_CASE("A replaced file keeps its mode, and a new one follows the umask") {
  CHECK(shell(R"(umask 027; : >a; : >b; chmod 600 a; chmod 775 b
    for name in a b c; do $epic run sir -o $name; done; stat -c %a a b c)") == "600\n775\n640\n");
  CHECK_THAT(OldFile().replace({{"chmod", EPERM}}), Catch::Contains("no longer 664"));
}

TEST_CASE("A replaced file keeps its group, or else gives the new one nothing special") {
  const OldFile file;
  const std::optional<gid_t> group = file.give_to_another_group();
  if (!group) return;
  CHECK(shell(fmt::format("ln -s '{}' link; $epic run sir -o link; stat -Lc '%g %a' link", file.path.string())) ==
        fmt::format("{} 664\n", *group));
  CHECK_THAT(file.replace({{"chgrp", EPERM}}), Catch::Contains(fmt::format("and not {}", *group)));
  CHECK((file.status().st_mode & 0777) == 0644);
}

TEST_CASE("A replaced file keeps its owner where that is allowed, and its group even where not") {
  const OldFile file;
  if (chown(file.path.c_str(), 1234, 4321) != 0) {
    WARN("not tested, since this user cannot give a file away");
    return;
  }
  CHECK(file.replace().empty());
  CHECK(file.status().st_uid == 1234);
  CHECK_THAT(file.replace({{"chown", EPERM}}), Catch::Contains("owner") && Catch::Contains("not 1234"));
  CHECK(file.status().st_gid == 4321);
  CHECK((file.status().st_mode & 0777) == 0664);
}

TEST_CASE("A replaced file keeps its access control list, or its lack of one") {
  const OldFile file;
  const std::string list = list_for_one_guest();
  if (setxattr(file.path.parent_path().c_str(), "system.posix_acl_default", list.data(), list.size(), 0) != 0) {
    WARN("not tested, since this file system has no access control lists");
    return;
  }
  CHECK(file.replace().empty());
  CHECK(access_list(file.path).empty());

  REQUIRE(removexattr(file.path.parent_path().c_str(), "system.posix_acl_default") == 0);
  REQUIRE(setxattr(file.path.c_str(), "system.posix_acl_access", list.data(), list.size(), 0) == 0);
  CHECK(file.replace().empty());
  CHECK(access_list(file.path) == list);
}

}  // namespace epic::test
