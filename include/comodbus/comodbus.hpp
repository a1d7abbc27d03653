#pragma once

// Client, server and registers. Devices, charging, simulation and TLS are included by name.
#include <comodbus/client/client.hpp>
#include <comodbus/registers/bank.hpp>
#include <comodbus/registers/field_queries.hpp>
#include <comodbus/server/gateway.hpp>
#include <comodbus/server/server.hpp>
#include <comodbus/server/tables.hpp>
#include <comodbus/transport/timer.hpp>
