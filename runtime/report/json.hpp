// A JSON value to fill in and print. It keeps nlohmann's header, which is slow to compile, to one file.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace epic::report {

class Json {
 public:
  /// Null. Numbers that are not finite are null too.
  Json();
  Json(double number);
  Json(bool truth);
  Json(const std::string& text);
  Json(const char* text) : Json(std::string(text)) {}
  template <class Item>
  Json(const std::optional<Item>& value) : Json(value ? Json(*value) : Json()) {}
  template <class Item>
  Json(const std::vector<Item>& values) : Json(array()) {
    for (const Item& value : values) push(Json(value));
  }

  static Json array();
  static Json object(const std::vector<std::pair<std::string, Json>>& members = {});
  void push(const Json& item);
  /// Keys keep the order in which they are set.
  void set(const std::string& key, const Json& value);

  /// Indented, with a final newline.
  [[nodiscard]] std::string text() const;

 private:
  struct Value;
  /// Copies share it.
  std::shared_ptr<Value> value_;
};

/// Text in quotes, escaped.
std::string json_text(std::string_view text);

}  // namespace epic::report
