// Every way in which a command writes a file.
#pragma once

#include <string>
#include <vector>

namespace epic::test {

/// Shell commands that make the inputs of `writers`.
inline const std::string writers_inputs = R"(
printf 'param rate = 2 ~ gamma(3, 0.5)\ncompartment X\nin_: -> X at rate\nobserve y ~ poisson(count(in_))\n' >m.epi
printf 'day,y\n1,3\n2,5\n3,4\n' >d.csv
)";

/// These write to standard output, and to the file whose name is added.
inline const std::vector<std::string> side_writers{"run sir --step 0.01 --plot",
                                                   "run sir --method tau --runs 30 --plot",
                                                   "sweep sir --vary beta=0.2:0.6:5 --metric r0 --plot",
                                                   "compare sir --metric r0 --plot",
                                                   "bifurcate sir_endemic --vary beta=0.01:1 --plot",
                                                   "fit m.epi d.csv --plot",
                                                   "fit m.epi d.csv --save",
                                                   "fit m.epi d.csv --bayes --draws"};

/// These write only to the file whose name is added.
inline const std::vector<std::string> main_writers{
    "run sir -o",      "analyze sir -o", "data d.csv -o", "export sir -o", "fit m.epi d.csv -o",
    "show sir ngm -o", "report sir -o",  "list -o",       "new sir -o",    "solve sir --for beta --target r0=2 -o"};

}  // namespace epic::test
