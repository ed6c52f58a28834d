#include <unistd.h>

#include <catch2/catch.hpp>
#include <fstream>

#include "tests/sema/building.hpp"

namespace epic::testing {
namespace {

namespace fs = std::filesystem;
using Catch::Contains;

const std::map<std::string, std::string> project{
    {"main.epi", "use \"parts/base.epi\"\ntime 2020-03-01 to 2020-03-11\nstate X = series(\"rain.csv\", \"mm\")\n"},
    {"parts/base.epi",
     "dimension age(a) = read(\"ages.csv\", \"age\")\ncompartment S[a] = read(\"ages.csv\", \"size\")\n"},
    {"parts/ages.csv", "age,size\nchild,250.5\nadult,700\n"},
    {"rain.csv", "date,mm\n2020-02-29,2\n2020-03-04,10\n"}};

struct ProjectOnDisk {
  fs::path folder = fs::temp_directory_path() / fmt::format("epic-provider-{}", getpid());
  ProjectOnDisk() {
    fs::create_directories(folder / "parts");
    for (const auto& [name, text] : project) std::ofstream(folder / name) << text;
  }
  ~ProjectOnDisk() {
    std::error_code ignored;
    fs::remove_all(folder, ignored);
  }
};

DataFrame age_groups(DataFrame::Numbers sizes) {
  return {{{"age", DataFrame::Texts{"child", "adult"}}, {"size", std::move(sizes)}}};
}

void check_is_project(const Model& model) {
  CHECK(model.dimensions[0].levels == std::vector<std::string>{"child", "adult"});
  CHECK(start_of(model, "S", 0) == 250.5);
  CHECK(start_of(model, "S", 1) == 700);
  // One day into the four over which the series rises from 2 to 10.
  CHECK(start_of(model, "X") == 4);
}

}  // namespace

TEST_CASE("A model is the same from disk, from files in memory and from data frames") {
  const ProjectOnDisk disk;
  check_is_project(build_named(disk.folder / "main.epi", background_context()));

  const Context context = with_files(project);
  check_is_project(build_named("main.epi", context));

  context.files->add_frame("parts/ages.csv", age_groups({250.5, 700}));
  context.files->add_frame("./rain.csv",
                           {{{"date", DataFrame::Dates{{18321, 18325}}}, {"mm", DataFrame::Numbers{2, 10}}}});
  check_is_project(build_named("main.epi", context));
  CHECK(context.files->paths_read().empty());
}

TEST_CASE("An input in memory hides the file that a model on disk names") {
  const ProjectOnDisk disk;
  const Context context = with_files({});
  context.files->add_frame("ages.csv", age_groups({1, 2}));
  CHECK(start_of(build_named(disk.folder / "main.epi", context), "S", 1) == 2);
  CHECK(context.files->paths_read() ==
        std::vector{disk.folder / "main.epi", disk.folder / "parts/base.epi", disk.folder / "rain.csv"});
}

TEST_CASE("A provider knows the files that its own jobs read, under any name, and those that were missing") {
  const ProjectOnDisk disk;
  const Context context = with_files({}), other = with_files({});
  fs::create_hard_link(disk.folder / "parts/ages.csv", disk.folder / "link.csv");
  fs::rename(disk.folder / "rain.csv", disk.folder / "moved.csv");
  CHECK(error_of(disk.folder / "main.epi", context).code == Code::unreadable_file);
  CHECK(context.files->was_read(disk.folder / "link.csv"));
  CHECK(!other.files->was_read(disk.folder / "link.csv"));
  CHECK(!context.files->was_read(disk.folder / "moved.csv"));
  CHECK(context.files->paths_read().back() == disk.folder / "rain.csv");
}

TEST_CASE("An error in memory names its place") {
  const Context context = with_files(project);
  const auto message = [&] { return render(error_of("main.epi", context)); };
  context.files->add_frame("parts/ages.csv", age_groups({1, NAN}));
  CHECK_THAT(message(), Contains("parts/ages.csv, row 2, column `size`: error") && Contains("a number is needed"));
  context.files->add_file("parts/base.epi", "\ncompartment S = size\n");
  CHECK_THAT(message(), Contains("parts/base.epi:2:17: error"));
  context.files->add_file("parts/base.epi", "use \"../parts/base.epi\"\n");
  CHECK_THAT(message(), Contains("ends up using itself"));
  context.files->add_frame("parts/base.epi", age_groups({1, 2}));
  CHECK_THAT(message(), Contains("main.epi:1:") && Contains("is a table, not a text file"));
}

}  // namespace epic::testing
