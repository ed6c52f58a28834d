#pragma once

namespace epic::inline support {

/// Every message has a code, explained with an example under docs/errors. The hundreds give the exit status: below 400
/// the model or its data (1), 400s the options (2), 500s the numerics (3); 600s are warnings.
enum class Code {
  syntax = 101,
  bad_literal = 102,
  unreadable_file = 103,
  limit = 104,
  empty_model = 105,
  unknown_name = 110,
  declared_twice = 111,
  cycle = 112,
  wrong_kind = 113,
  arguments = 114,
  bad_use = 115,
  unit = 120,
  reciprocal_time = 121,
  time_span = 122,
  bad_value = 123,
  bad_flow = 130,
  bad_stay = 131,
  bad_event = 132,
  misplaced = 133,
  unwritable_file = 140,
  does_not_apply = 141,
  cannot_serve = 142,
  method_refused = 143,
  missing_program = 144,
  bad_sbml = 150,
  beyond_sbml_support = 151,
  nothing_to_fit = 160,

  indices = 201,
  unbound_index = 202,
  unknown_level = 203,
  outside_dimension = 204,
  bad_dimension = 205,
  list_size = 206,
  bad_stratification = 207,

  malformed_table = 301,
  bad_cell = 302,
  unknown_column = 303,
  no_time_column = 304,
  ambiguous_dates = 305,
  ambiguous_number = 306,
  repeated_times = 307,
  no_rows = 308,
  table_size = 309,
  table_labels = 310,
  impossible_observation = 311,

  usage = 401,

  not_a_number = 501,
  solver_failed = 502,
  chatter = 503,
  no_solution = 504,
  fit_failed = 505,

  missing_each = 601,
  went_negative = 602,
  unused_parameter = 603,
  stale_parameter = 604,
  infection_unclear = 605,
  outside_range = 606,
  analysis_incomplete = 607,
  misread = 650,
  negative_transmission = 651,
  doubtful_data = 608,
  unseen_cohort = 609,
  failed_set = 610,
  method_caveat = 611,
  inseparable = 612,
  on_bound = 613,
  poor_sampling = 614,
  uneven_spacing = 615,
  sbml_caveat = 616,
  overconfident = 617,
  odd_shares = 618,
  restated_flow = 619,
  lost_trough = 620,
  backward_flow = 621,
  frozen_number = 622,
  no_periodic_number = 623,
  count_window = 624,
  undecided_ending = 630,
  tally_in_population = 640,
  forgotten_population = 641,
  unmixed = 660,
  total_for_level = 661,
  file_caveat = 670,
};

constexpr bool is_warning(Code code) { return static_cast<int>(code) >= 600; }

constexpr int exit_status(Code code) {
  const int hundreds = static_cast<int>(code) / 100;
  return hundreds < 4 ? 1 : hundreds == 4 ? 2 : hundreds == 5 ? 3 : 0;
}

}  // namespace epic::inline support
