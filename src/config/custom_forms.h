#pragma once

#include <string_view>

#include "config/setting.h"

/// The settings whose values have a syntax of their own.
namespace trawl::form {

Custom addresses();
Custom port();
Custom tls_port();
Custom socket_mode();
Custom output_limits();
Custom client_memory();
Custom timer_rate();
Custom event_classes();
Custom folder();
Custom save_rules();
Custom sigint_options();
Custom sigterm_options();
Custom percentiles();
Custom seed();
Custom primary();
Custom backlog_size();
Custom slot_metrics();
Custom slice_size();

/// Checks for Integer.
void check_sparse_kmax(const Settings& settings);
void check_sparse_kmin(const Settings& settings);

/// Checks for Text.
void check_path(std::string_view text);
void check_file_name(std::string_view text);
void check_optional_file_name(std::string_view text);
void check_ipv4(std::string_view text);
void check_ipv6(std::string_view text);
void check_address(std::string_view text);
void check_host_name(std::string_view text);
void check_ports(std::string_view text);
void check_tls_protocols(std::string_view text);

}  // namespace trawl::form
