#include "runtime/report/json.hpp"

#include <nlohmann/json.hpp>

namespace epic::report {

using Stored = nlohmann::ordered_json;

struct Json::Value {
  Stored stored;
};

Json::Json() : value_(std::make_shared<Value>()) {}
Json::Json(bool truth) : Json() { value_->stored = truth; }
Json::Json(const std::string& text) : Json() { value_->stored = text; }

Json::Json(double number) : Json() {
  const bool whole = number == std::floor(number) && std::abs(number) < 1e15;
  value_->stored = whole ? Stored(std::llround(number)) : Stored(number);
}

Json Json::array() {
  Json result;
  result.value_->stored = Stored::array();
  return result;
}

Json Json::object(const std::vector<std::pair<std::string, Json>>& members) {
  Json result;
  result.value_->stored = Stored::object();
  // Appended without a search for each key, which would be quadratic for the states of a large model.
  auto& stored = result.value_->stored.get_ref<Stored::object_t&>();
  stored.reserve(members.size());
  for (const auto& [key, value] : members) stored.emplace_back(key, value.value_->stored);
  return result;
}

void Json::push(const Json& item) { value_->stored.push_back(item.value_->stored); }
void Json::set(const std::string& key, const Json& value) { value_->stored[key] = value.value_->stored; }

std::string Json::text() const { return value_->stored.dump(2, ' ', false, Stored::error_handler_t::replace) + "\n"; }

std::string json_text(std::string_view text) {
  return Stored(text).dump(-1, ' ', false, Stored::error_handler_t::replace);
}

}  // namespace epic::report
