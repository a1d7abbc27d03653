#pragma once

#include <algorithm>
#include <cmath>
#include <initializer_list>
#include <nlohmann/json.hpp>
#include <set>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

// Strict reading of a settings file. Every refusal is a `std::invalid_argument` that names its
// place.
namespace cli {

/// With comments. A key given twice is refused, where JSON would let the last one win.
inline nlohmann::json parse_settings(const std::string& text) {
  using nlohmann::json;
  constexpr int deepest = 8;
  if (text.find('\0') != std::string::npos) throw std::invalid_argument{"it is not a text file"};
  std::vector<std::set<std::string>> keys;
  int entries = 0;
  const auto watch = [&](int depth, json::parse_event_t event, const json& parsed) {
    if (depth > deepest) throw std::invalid_argument{"it is nested too deeply"};
    if (event == json::parse_event_t::object_start) keys.emplace_back();
    if (event == json::parse_event_t::object_start && depth == 2) ++entries;
    if (event == json::parse_event_t::object_end) keys.pop_back();
    if (event == json::parse_event_t::key && !keys.back().insert(parsed.get<std::string>()).second)
      throw std::invalid_argument{
          "the key '" + parsed.get<std::string>() + "' is given twice" +
          (depth > 2 ? ", in entry " + std::to_string(entries) + " of the list" : "")};
    return true;
  };
  try {
    return json::parse(text, watch, true, true);
  } catch (const json::exception& failure) {
    const std::string message = failure.what();
    const bool closes_early = message.find("unexpected '}'") != std::string::npos ||
                              message.find("unexpected ']'") != std::string::npos;
    throw std::invalid_argument{message.substr(message.find("] ") + 2, 300) +
                                (closes_early ? "; is there a comma too many?" : "")};
  }
}

template <class Names>
std::string listed(const Names& names) {
  std::string list;
  for (const auto& word : names) list += (list.empty() ? "" : ", ") + std::string{word};
  return list;
}

/// One object of the file, which it borrows.
class json_fields {
 public:
  json_fields(const nlohmann::json& object, std::string place,
              std::initializer_list<std::string_view> known)
      : object_{object}, place_{std::move(place)} {
    if (!object.is_object()) refuse("it must be an object, { ... }");
    for (const auto& item : object.items()) {
      if (std::find(known.begin(), known.end(), item.key()) == known.end())
        refuse("unknown key '" + item.key() + "'; the keys are " + listed(known));
    }
  }

  bool has(const char* key) const { return object_.contains(key); }

  const nlohmann::json& at(const char* key) const {
    if (!has(key)) refuse(std::string{key} + " is missing");
    return object_.at(key);
  }

  std::string text(const char* key) const {
    if (!at(key).is_string()) refuse(key, "text in quotes");
    return at(key).get<std::string>();
  }

  double number(const char* key) const {
    if (!at(key).is_number()) refuse(key, "a number");
    return at(key).get<double>();
  }

  bool flag(const char* key) const {
    if (!at(key).is_boolean()) refuse(key, "true or false");
    return at(key).get<bool>();
  }

  int whole(const char* key, int least, int most) const {
    const double value = at(key).is_number() ? number(key) : NAN;
    if (!(value >= least && value <= most) || value != std::floor(value))
      refuse(key, "a whole number from " + std::to_string(least) + " to " + std::to_string(most));
    return static_cast<int>(value);
  }

  /// Which of `names` it is.
  std::size_t choice(const char* key, const std::vector<std::string_view>& names) const {
    const auto found = std::find(names.begin(), names.end(), text(key));
    if (found == names.end()) refuse(key, "one of " + listed(names));
    return static_cast<std::size_t>(found - names.begin());
  }

  [[noreturn]] void refuse(const char* key, const std::string& wanted) const {
    const auto given = at(key).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
    refuse(std::string{key} + " is " + given.substr(0, 80) + ", but must be " + wanted);
  }

  [[noreturn]] void refuse(const std::string& why) const {
    throw std::invalid_argument{place_.empty() ? why : place_ + ": " + why};
  }

 private:
  const nlohmann::json& object_;
  std::string place_;
};

}  // namespace cli
