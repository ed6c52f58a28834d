// Text for people, before it is laid out: headings, sentences and aligned rows.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace epic::report {

struct Page {
  using Row = std::vector<std::string>;
  struct Block {
    enum class Kind { title, heading, paragraph, table };
    Kind kind;
    std::string text = {};
    std::vector<Row> rows = {};
  };
  std::vector<Block> blocks;

  void title(std::string text) { blocks.push_back({Block::Kind::title, std::move(text)}); }
  void heading(std::string text) { blocks.push_back({Block::Kind::heading, std::move(text)}); }
  void say(std::string text) { blocks.push_back({Block::Kind::paragraph, std::move(text)}); }
  /// Rows that follow one another line up.
  void row(Row cells);
};

struct Terminal {
  /// The width is in characters, and is kept to what the layouts suit.
  explicit Terminal(std::size_t columns = 100, bool has_colour = false)
      : width(std::clamp<std::size_t>(columns, 40, 110)), colour(has_colour) {}

  std::size_t width;
  bool colour;
};
std::string for_terminal(const Page& page, const Terminal& terminal);

/// A number for people: four digits or so, and whole people in full.
std::string readable(double value);
std::string percentage(double share);

}  // namespace epic::report
