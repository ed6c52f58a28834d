// The front end's side of `stratify`: which statements gain the dimension, and what a name without its index means.
// The rewriting of rates is in passes/strata.hpp. In a model without the statement, all of these change nothing.
#pragma once

#include "compiler/passes/contacts.hpp"
#include "compiler/sema/builder.hpp"

namespace epic::sema {

// stratify.cpp
void declare_strata(Builder& builder);
/// The shape of every `Stratum::own`.
Shape all_strata(const Builder& builder);
/// The scope of a declaration that is written with `indices`. It runs over the strata that it lacks, unless it is a
/// parameter.
Scope scope_of_declaration(Builder& builder, const Entry& entry, const Indices& indices);
/// The indices of the strata in `own`.
Indices indices_of_strata(const Builder& builder, Shape own);
/// The indices that a quantity is declared with, and then those that it gains.
Indices axes_of(Builder& builder, const Entry& entry);
/// Lets a statement that runs over the strata in `scope.own` read their indices.
void offer_indices(Builder& builder, Scope& scope);
bool reads_stratum_index(Builder& builder, const Term& term, const Scope& scope);
/// The level's share of a whole that is put in `place`, which may be null.
Expr split_share(Builder& builder, const passes::Stratum& stratum, Shape own, const Place* place);
const syntax::Stratification& statement_of(Builder& builder, const passes::Stratum& stratum);
/// Reports at the user's `stratify` the errors that it causes in a library model.
void blame_stratify(const Builder& builder, Diagnostics& diagnostics);
/// Fails at `place`, unless that is in a file that is used, and `name` was restated after it: then at the restatement.
[[noreturn]] void fail_for_levels(Builder& builder, const std::string& name, const Span& place, std::string message,
                                  std::string help);

// omitted_levels.cpp
/// Decides which strata a statement about these places runs over, and returns their indices.
Indices bind_strata(Builder& builder, const std::vector<const Term*>& places, Scope& scope);
/// As `compile_subscripts`, for a place that may leave out the levels that `bind_strata` has settled.
Exprs subscripts_of_place(Builder& builder, const Term& place, const Indices& indices, const Scope& scope,
                          Expr* exists = nullptr);
/// Gives a reference that is read the `Stratum::own` of each stratum that it leaves out. Returns whether it could.
bool fill_own_levels(Builder& builder, Term& reference, const Indices& indices, Scope& scope);

// level_readings.cpp
/// Replaces the stand-ins of the strata in `scope.own` by their indices.
Expr at_own_levels(Builder& builder, Expr e, Shape own);
/// What a statement does with an expression, for sharing it among the levels.
struct Usage {
  const Scope& scope;
  Span span;
  /// Where people are taken from, and else where they are put. Either may be null.
  const Place *source = nullptr, *target = nullptr;
  bool is_infection = false;
  /// Whether the statement shows that it is about single levels, as by reading the index of a stratum that it gains.
  bool reads_index = false;
};
bool is_infection(const Builder& builder, const syntax::Flow& statement);
/// For a rate or a number of people.
Expr level_part(Builder& builder, Expr e, const Usage& usage);
/// For a rate for each person, a share or a length of time.
Expr level_rate(Builder& builder, Expr e, const Usage& usage);
/// For what is assigned to the target: its part of a number of people, or else a value for each level.
Expr level_value(Builder& builder, Expr e, const Usage& usage);
Expr level_condition(Builder& builder, Expr e, const Usage& usage);
/// Completes a `let` whose `body` has read the strata in `own`.
void set_definition(Builder& builder, Entry& entry, Expr body, Shape own);
Expr definition_at(Builder& builder, Entry& entry, const Exprs& subscripts);
/// `e` at a `level` of one stratum.
Expr at_level(Builder& builder, Expr e, const passes::Stratum& stratum, Expr level);

// stratify_lint.cpp
/// For a `rate` that `contacts` has been through.
void check_infection(Builder& builder, passes::Contacts& contacts, Expr rate, Expr source, const Usage& usage);
/// For a `rate` that has been rewritten, and still has its stand-ins.
void warn_of_weighted_totals(Builder& builder, Expr rate, const Usage& usage);
void warn_of_unused_mixing(Builder& builder);
/// For an output or an observation that is written with `indices`.
void warn_if_levels_are_alike(Builder& builder, const Indices& indices, const Exprs& values, const Span& place);

// level_totals.cpp
/// `e` with the total of each name over the strata in `own`. Fails if one has no total.
Expr with_totals(Builder& builder, Expr e, Shape own, const Span& place);
/// The indices and value of an output's column.
std::pair<Indices, Expr> output_of(Builder& builder, Entry& entry);

}  // namespace epic::sema
