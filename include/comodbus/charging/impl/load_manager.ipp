#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <comodbus/charging/detail/drivers/device_names.hpp>
#include <comodbus/charging/detail/site/leader.hpp>
#include <comodbus/charging/detail/site/mapped_meter.hpp>
#include <comodbus/charging/detail/site/reconfiguration.hpp>
#include <comodbus/charging/detail/site/site_changes.hpp>
#include <comodbus/charging/detail/site/site_survey.hpp>
#include <comodbus/charging/detail/site/site_view.hpp>
#include <comodbus/charging/load_manager.hpp>
#include <comodbus/core/detail/false_warnings.hpp>
#include <comodbus/transport/detail/sharing.hpp>

COMODBUS_BEGIN_FALSE_FRAME_WARNING

namespace comodbus {

load_manager::load_manager(const site_options& options) {
  detail::check(options);
  site_ = std::make_unique<detail::site>(options);
}

load_manager::~load_manager() = default;

void load_manager::add_charger(std::string_view device, const remote_unit& unit,
                               charger_options options) {
  const auto& make = detail::device_named<site_error>(device, devices::device_kind::wallbox);
  detail::add_charger(*site_, {.listed = &make}, unit, std::move(options));
}

void load_manager::add_charger(std::shared_ptr<wallbox_make> make, const remote_unit& unit,
                               charger_options options) {
  try {
    detail::add_charger(*site_, {.own = std::move(make)}, unit, std::move(options));
  } catch (const std::invalid_argument& refused) {
    // This is also how `make_wallbox` refuses a make.
    throw site_error{refused.what()};
  }
}

void load_manager::remove_charger(std::string_view name) {
  site_->remove(detail::member_named(*site_, name));
}

void load_manager::add_meter(std::string_view device, const remote_unit& unit,
                             const grid_meter_options& options) {
  const auto& known = detail::device_named<site_error>(device, devices::device_kind::meter);
  add_meter(known.maps[0].map, unit, options);
}

void load_manager::add_meter(map_view map, const remote_unit& unit,
                             const grid_meter_options& options,
                             std::shared_ptr<const void> map_owner) {
  const auto& limits = site_->options().limit_amps;
  for (std::size_t i = 0; i < limits.size(); ++i) {
    const auto name = "current_l" + std::to_string(i + 1);
    if (limits[i] > 0 && map.find(name) == nullptr)
      throw site_error{"the meter's map has no " + name};
  }
  add_meter(std::make_unique<detail::mapped_meter>(map, std::move(map_owner)), unit, options);
}

void load_manager::add_meter(std::unique_ptr<meter_source> source, const remote_unit& unit,
                             const grid_meter_options& options) {
  detail::add_meter(*site_, std::move(source), unit, options);
}

void load_manager::remove_meter() {
  if (!site_->meter()) throw site_error{"the site has no meter"};
  if (site_->options().mode == site_mode::surplus) throw site_error{detail::surplus_needs_meter};
  site_->set_meter(nullptr, {});
}

void load_manager::reconfigure(load_manager& wanted, const std::vector<replaced_link>& replaced) {
  detail::reconfiguration{*site_, *wanted.site_, replaced}.carry_out();
}

bool load_manager::uses_link(const remote_unit& unit) const noexcept {
  const auto& chargers = site_->chargers();
  return (site_->meter() && site_->meter()->unit.shares_link_with(unit)) ||
         std::any_of(chargers.begin(), chargers.end(),
                     [&](const auto& each) { return each->unit.shares_link_with(unit); });
}

const site_options& load_manager::options() const noexcept { return site_->options(); }

void load_manager::set_options(const site_options& options) {
  detail::change_options(*site_, options);
}

void load_manager::set_limit(const phase_limits& amps) {
  auto changed = site_->options();
  changed.limit_amps = amps;
  set_options(changed);
}

void load_manager::set_mode(site_mode mode) {
  if (mode == site_mode::surplus && !site_->meter()) throw site_error{detail::surplus_needs_meter};
  auto changed = site_->options();
  changed.mode = mode;
  set_options(changed);
}

void load_manager::set_external_limit(const std::optional<phase_limits>& amps) {
  if (amps) detail::check_limits("the external limit", *amps);
  site_->plan.budget.external.set(amps, site_->time());
  site_->note_change();
}

void load_manager::set_meter_options(const grid_meter_options& options) {
  if (!site_->meter()) throw site_error{"the site has no meter"};
  detail::check_meter_options(*site_, options);
  site_->plan.budget.meter = options;
  site_->note_change();
}

charger_options load_manager::options_of(std::string_view name) const {
  return detail::charger_named(*site_, name).record.options();
}

void load_manager::set_options(std::string_view name, charger_options options) {
  detail::change_charger(*site_, detail::member_named(*site_, name), std::move(options));
}

void load_manager::set_priority(std::string_view name, int priority) {
  auto changed = options_of(name);
  changed.priority = priority;
  set_options(name, std::move(changed));
}

void load_manager::set_out_of_service(std::string_view name, bool is_out_of_service) {
  auto changed = options_of(name);
  changed.out_of_service = is_out_of_service;
  detail::change_charger(*site_, detail::charger_named(*site_, name), std::move(changed));
}

void load_manager::pause(std::string_view name) {
  detail::member_named(*site_, name).record.set_paused(true);
  site_->note_change();
}

void load_manager::resume(std::string_view name) {
  detail::member_named(*site_, name).record.set_paused(false);
  site_->note_change();
}

void load_manager::set_cap(std::string_view name, std::optional<double> amps) {
  auto& charger = detail::member_named(*site_, name);
  if (amps) detail::check_amps(charger.name() + ": the cap", *amps, 0, detail::most_charger_amps);
  charger.record.set_cap(amps);
  site_->note_change();
}

void load_manager::on_event(site_event_hook hook) {
  site_->hook = detail::share_hook(std::move(hook));
}

asio::awaitable<site_report> load_manager::check() {
  if (site_->has_run) throw site_error{"a load_manager that has been run cannot be checked"};
  if (site_->chargers().empty()) throw site_error{"a site needs a charger"};
  detail::site_survey survey{*site_};
  auto work = survey.run();
  co_return co_await std::move(work);
}

asio::awaitable<void> load_manager::run() {
  if (site_->has_run) throw site_error{"a load_manager runs once"};
  detail::refuse_if(detail::find_refusal(*site_));
  site_->has_run = true;
  detail::leader leading{*site_};
  auto work = leading.run();
  co_await std::move(work);
}

site_status load_manager::status() const {
  return detail::status_of(*site_, detail::explain_grant);
}

}  // namespace comodbus

COMODBUS_END_FALSE_WARNING
