// epic as a library: a function for each command. Each takes typed options and a `CallContext`, and returns values with
// their warnings. Bad input throws `Failure`, and a stop request throws `Stopped`. Nothing prints, and any number of
// threads may call at once.
//
//   const api::LoadedModel model = api::load("seir");
//   ResultTable rows;
//   api::run(model, {.model = {.params = {{"beta", 0.5}}}, .columns = {"I", "Rt"}}, rows);
#pragma once

#include "runtime/api/analyze.hpp"
#include "runtime/api/compare.hpp"
#include "runtime/api/data.hpp"
#include "runtime/api/fit.hpp"
#include "runtime/api/inspect.hpp"
#include "runtime/api/library.hpp"
#include "runtime/api/pages.hpp"
#include "runtime/api/run.hpp"
#include "runtime/api/sweep.hpp"
