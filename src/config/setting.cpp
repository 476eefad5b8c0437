#include "config/setting.h"

#include <fmt/core.h>

#include "base/text.h"
#include "config/error.h"

namespace trawl {
namespace {

struct AssignForm {
  std::string_view name;
  Settings& settings;
  std::string_view text;

  void operator()(const form::YesNo& form) const { settings.*form.member = parse_yes_no(text); }
  void operator()(const form::Integer& form) const {
    settings.*form.member = parse_bounded(text, form.min, form.max);
  }
  void operator()(const form::ByteSize& form) const {
    settings.*form.member = parse_byte_size(text, form.min);
  }
  void operator()(const form::Choice& form) const { form.select(settings, parse_choice(text, form.names)); }
  void operator()(const form::Custom& form) const { form.assign(settings, text); }

  void operator()(const form::Text& form) const {
    if (form.check != nullptr) form.check(text);
    settings.*form.member = text;
  }

  void operator()(const form::Inert& form) const {
    settings.inert.insert_or_assign(std::string(name),
                                    form.normalize != nullptr ? form.normalize(text) : std::string(text));
  }

  void operator()(const form::Unsupported& form) const {
    const bool is_synonym =
        !text.empty() &&
        fmt::format(",{},", form.synonyms).find(fmt::format(",{},", lower_case(text))) != std::string::npos;
    if (is_synonym || equals_ignoring_case(text, form.off)) return;
    throw ConfigError(
        fmt::format("Trawl does not support this setting, and accepts only {}", quote(form.off)));
  }
};

struct PrintForm {
  std::string_view name;
  const Settings& settings;

  std::string operator()(const form::YesNo& form) const {
    return std::string(format_yes_no(settings.*form.member));
  }
  std::string operator()(const form::Integer& form) const { return std::to_string(settings.*form.member); }
  std::string operator()(const form::ByteSize& form) const { return std::to_string(settings.*form.member); }
  std::string operator()(const form::Text& form) const { return settings.*form.member; }
  std::string operator()(const form::Custom& form) const { return form.print(settings); }
  std::string operator()(const form::Unsupported& form) const { return std::string(form.off); }

  std::string operator()(const form::Choice& form) const {
    return std::string(split_at_spaces(form.names).at(form.selected(settings)));
  }

  std::string operator()(const form::Inert& form) const {
    const auto given = settings.inert.find(std::string(name));
    return given == settings.inert.end() ? std::string(form.initial) : given->second;
  }
};

struct DescribeForm {
  std::string operator()(const form::YesNo&) const { return "yes, no"; }
  std::string operator()(const form::Text&) const { return "text"; }
  std::string operator()(const form::Choice& form) const { return list_choices(form.names); }
  std::string operator()(const form::Custom& form) const { return std::string(form.syntax); }
  std::string operator()(const form::Inert&) const { return "as in Redis"; }
  std::string operator()(const form::Unsupported&) const { return "the default alone"; }

  std::string operator()(const form::Integer& form) const {
    if (form.min <= -int32_limit) return "integer";
    return form.max >= int32_limit ? fmt::format("{} or more", form.min)
                                   : fmt::format("{} to {}", form.min, form.max);
  }

  std::string operator()(const form::ByteSize& form) const {
    return form.min == 0 ? "size" : fmt::format("size, {} or more", format_byte_size(form.min));
  }
};

}  // namespace

void Setting::assign(Settings& settings, std::string_view text) const {
  std::visit(AssignForm{name, settings, text}, form);
}

void Setting::check_together(const Settings& settings) const {
  const auto* integer = std::get_if<form::Integer>(&form);
  if (integer != nullptr && integer->check_together != nullptr) integer->check_together(settings);
}

std::string Setting::print(const Settings& settings) const {
  return std::visit(PrintForm{name, settings}, form);
}

std::string Setting::print_for_file(const Settings& settings) const {
  if (const auto* size = std::get_if<form::ByteSize>(&form)) return format_byte_size(settings.*size->member);
  const std::string value = print(settings);
  if (!is(several_words) || value.empty()) return quote_if_needed(value);

  std::string words;
  for (const std::string_view word : split_at_spaces(value)) append_word(words, quote_if_needed(word));
  return words;
}

std::string Setting::syntax() const { return std::visit(DescribeForm{}, form); }

}  // namespace trawl
