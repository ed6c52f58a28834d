// What needs a shell around epic: real MPI ranks, all on this machine, and a terminal.
#include <sys/wait.h>

#include <array>
#include <cstdio>

#include "tests/stochastic/samples.hpp"

namespace epic::test {
namespace {

// Runs a script in a folder of its own, with the programs on the PATH. Its messages are mixed into `out`.
Result in_shell(const std::string& script) {
  const std::string prelude = R"(folder=$(mktemp -d); trap 'rm -r "$folder"' EXIT; cd "$folder"; exec 2>&1 </dev/null
    PATH=')" EPIC_PROGRAMS R"(':$PATH
    ranks() {
      # Open MPI never frees what it allocates at the start.
      LSAN_OPTIONS=detect_leaks=0 \
      timeout 100 ')" EPIC_MPIRUN R"(' --allow-run-as-root --oversubscribe --quiet --host localhost:8 --mca pml ob1 \
        --mca btl self,vader --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 --mca odls_base_sigkill_timeout 0 "$@"
    }
  )";
  FILE* pipe = popen((prelude + script).c_str(), "r");
  REQUIRE(pipe != nullptr);
  Result result;
  std::array<char, 4096> chunk{};
  while (const size_t length = fread(chunk.data(), 1, chunk.size(), pipe)) result.out.append(chunk.data(), length);
  const int ending = pclose(pipe);
  result.status = WEXITSTATUS(ending);
  result.transcript = script + "\n" + result.out;
  return result;
}

}  // namespace

TEST_CASE("ranks give the bytes and the messages of one process") {
  const auto [ranks, arguments] = GENERATE(table<int, std::string>({
      {4, "run sir --method ssa --runs 3001 --step 50 --set I0=1.5"},
      {2, "run seir_age --method tau --dt 0.5 --runs 50 --until 20 --quantiles 5,95 --json --threads 2"},
      {4, "run sir --from sets.csv"},
      {3, "run sir --until 5"},
      {4, "sweep seir --vary beta=0.1:1:500 --metric 'peak(I)' --metric attack_rate --metric r0"},
      {2, "compare sir --metric r0 --metric 'peak(I)'"},
      {2, "sweep sir --samples 64 --vary beta=0.2:0.6 --vary gamma=0.1:0.2 --metric 'final(S)' --indices"},
  }));
  const Result result = in_shell(fmt::format(R"(set -e; printf 'beta\n0.2\n0.4\n' > sets.csv
    epic {1} > one 2> one.err; ranks -n {0} epic-mpi {1} > many 2> many.err
    test -s one; cmp one many; diff one.err many.err)",
                                             ranks, arguments));
  INFO(result.transcript);
  CHECK(result.status == 0);
}

TEST_CASE("only rank 0 writes files") {
  const Result result = in_shell(R"(set -e; arguments='run sir --method tau --runs 20 --quantiles 5,95'
    epic $arguments -o one.csv --plot one.svg; ranks -n 3 epic-mpi $arguments -o many.csv --plot many.svg
    cmp one.csv many.csv; cmp one.svg many.svg; ls -A)");
  CHECK(result.out == "many.csv\nmany.svg\none.csv\none.svg\n");
}

TEST_CASE("a run that fails on another rank fails as it does in one process") {
  const Result result = in_shell(R"((echo gamma; echo 0.1; echo -1; seq 500) > sets.csv
    arguments='run sir --method ssa --from sets.csv -o out.csv'
    epic $arguments 2> one; ranks -n 3 epic-mpi $arguments 2> many; echo $?
    # mpirun's event loop sometimes complains of a socket that a rank has just closed.
    sed -i '/^.warn. Epoll /d' many; diff one many; grep -c 'run 2,' many; ls -A)");
  CHECK(result.out == "3\n1\nmany\none\nsets.csv\n");
}

TEST_CASE("a rank that lacks the model says so") {
  const Result result = in_shell(R"(mkdir here there; echo 'use sir' > here/model.epi
    arguments='run model.epi --method ssa --runs 4 -o out.csv'
    ranks -n 1 --wdir "$PWD/here" epic-mpi $arguments : -n 1 --wdir "$PWD/there" epic-mpi $arguments)");
  CHECK(result.status == 1);
  CHECK_THAT(result.out, Catch::Contains("rank 1 could not do its share") && Catch::Contains("model.epi"));
}

TEST_CASE("run, sweep and compare use the other ranks, and no other command does") {
  // Rank 1 has no files, so a command fails if it joins in.
  const auto [arguments, spreads] = GENERATE(table<std::string, bool>({
      {"run model.epi --from sets.csv", true},
      {"sweep model.epi --vary beta=0.2:0.6:2000 --metric r0", true},
      {"compare model.epi --metric r0", true},
      {"run model.epi", false},
      {"analyze model.epi", false},
      {"solve model.epi --for beta --target r0=2", false},
      {"fit model.epi data.csv --estimate beta --save saved.epi", false},
      {"fit model.epi data.csv --estimate beta --bayes --warmup 50 --iterations 50 --draws draws.csv", false},
      {"report model.epi --data data.csv --estimate beta", false},
  }));
  const Result result = in_shell(fmt::format(R"(mkdir here there; cd here
    printf 'use sir\nobserve ill ~ poisson(I)\nscenario slow {{\n  param beta = 0.2\n}}\n' > model.epi
    printf 'day,ill\n5,3\n10,8\n15,19\n' > data.csv; printf 'beta\n0.2\n0.4\n' > sets.csv
    epic {0} > one || exit
    ranks -n 1 --wdir "$PWD" epic-mpi {0} : -n 1 --wdir "$PWD/../there" epic-mpi {0} > many && cmp one many)",
                                             arguments));
  INFO(result.transcript);
  CHECK((result.status == 0) == !spreads);
  CHECK((result.out.find("rank 1 could not do its share") != std::string::npos) == spreads);
}

TEST_CASE("a thread level that is too low on any rank is refused") {
  const Result result = in_shell(
      "ranks -n 1 epic-mpi run sir : -n 1 env ASAN_OPTIONS=verify_asan_link_order=0 "
      "LD_PRELOAD='" EPIC_FUNNELED_MPI "' epic-mpi run sir");
  CHECK(result.status == 1);
  CHECK_THAT(result.out,
             Catch::Contains("E144") && Catch::Contains("only MPI_THREAD_FUNNELED") && !Catch::Contains("t,S"));
}

TEST_CASE("plain epic does not load MPI") {
  CHECK(in_shell("for program in epic epic-mpi; do ldd \"`command -v $program`\" | grep -c libmpi; done").out ==
        "0\n1\n");
}

TEST_CASE("on a terminal, an ensemble is summed up for people") {
  const Result result = in_shell(R"(NO_COLOR=1 script -qec 'epic run sir_patches --method ssa --runs 20' /dev/null)");
  INFO(result.transcript);
  CHECK(result.status == 0);
  CHECK_THAT(result.out, Catch::Contains("ssa, seed 1") && Catch::Contains("sum(I)") && Catch::Contains("95%"));
}

}  // namespace epic::test
