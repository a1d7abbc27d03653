// One read, without I/O: build the request, take the reply's bytes, frame, check and decode them.
#include <benchmark/benchmark.h>
#include <modbus.h>

#include <array>
#include <bit>
#include <comodbus/protocol/mbap_framer.hpp>
#include <comodbus/protocol/reply.hpp>
#include <comodbus/protocol/rtu_framer.hpp>
#include <comodbus/registers/field_queries.hpp>
#include <cstring>
#include <memory>
#include <random>
#include <vector>

#include "memory_io.hpp"

namespace {

namespace mb = comodbus;
using enum mb::framing;

template <std::size_t Floats>
struct sample {
  std::array<float, Floats> values;
  mb::frame_buffer reply;
};

template <mb::framing Kind, std::size_t Floats>
class ours {
 public:
  bool read(std::span<std::uint8_t> reply, std::array<float, Floats>& values) {
    auto query = mb::queries::read(mb::holding<0, std::array<float, Floats>>{});
    query.encode(request_);
    benchmark::DoNotOptimize(request_);
    sent_.clear();
    mb::append_frame(sent_, Kind, 1, request_, ++id_);
    benchmark::DoNotOptimize(sent_);
    std::memcpy(received_.data(), reply.data(), reply.size());
    if constexpr (Kind == mbap) std::memcpy(received_.data(), sent_.data(), 2);
    const auto frame = next_frame({received_.data(), reply.size()});
    return frame && frame->status == mb::frame_status::valid && frame->unit == 1 &&
           (Kind == rtu || frame->id == id_) &&
           mb::check_reply(request_, frame->pdu) == mb::errc::ok &&
           query.decode(frame->pdu, values) == mb::errc::ok;
  }

 private:
  std::optional<mb::frame> next_frame(mb::bytes_view input) {
    if constexpr (Kind == mbap) return mbap_.next(input);
    rtu_.expect(mb::rtu_expectation::reply_to(1, request_));
    return rtu_.next(input, {});
  }

  mb::pdu request_;
  mb::frame_buffer sent_;
  std::array<std::uint8_t, mb::limits::mbap_frame> received_{};
  mb::mbap_framer mbap_;
  mb::rtu_framer rtu_;
  std::uint16_t id_ = 0;
};

template <mb::framing Kind, std::size_t Floats>
class libmodbus {
 public:
  libmodbus() {
    modbus_set_slave(context_.get(), 1);
    modbus_set_socket(context_.get(), memory_io::descriptor);
    memory_io::echoes_id = Kind == mbap;
  }

  bool read(std::span<std::uint8_t> reply, std::array<float, Floats>& values) {
    memory_io::reply = reply;
    if (modbus_read_registers(context_.get(), 0, 2 * Floats, words_.data()) < 0) return false;
    for (std::size_t i = 0; i < Floats; ++i) {
      values[i] = std::bit_cast<float>(std::uint32_t{words_[2 * i]} << 16 | words_[2 * i + 1]);
    }
    return true;
  }

 private:
  // Never connected.
  std::unique_ptr<modbus_t, void (*)(modbus_t*)> context_{
      Kind == rtu ? modbus_new_rtu("unused", 19200, 'E', 8, 1) : modbus_new_tcp("127.0.0.1", 0),
      &modbus_free};
  std::array<std::uint16_t, 2 * Floats> words_{};
};

template <template <mb::framing, std::size_t> class Side, mb::framing Kind, std::size_t Floats>
void decode(benchmark::State& state) {
  std::mt19937 random{1};
  std::vector<sample<Floats>> samples(16);
  Side<Kind, Floats> side;
  std::array<float, Floats> values{};
  for (auto& each : samples) {
    mb::pdu body{3, 4 * Floats};
    for (auto& value : each.values) {
      value = std::uniform_real_distribution<float>{-500, 500}(random);
      for (const int shift : {24, 16, 8, 0})
        body.push_back(static_cast<std::uint8_t>(std::bit_cast<std::uint32_t>(value) >> shift));
    }
    mb::append_frame(each.reply, Kind, 1, body);
    if (!side.read(each.reply, values) || values != each.values)
      return state.SkipWithError("wrong values");
  }
  std::size_t turn = 0;
  for ([[maybe_unused]] const auto iteration : state) {
    if (!side.read(samples[turn++ % 16].reply, values)) return state.SkipWithError("a read failed");
    benchmark::DoNotOptimize(values);
  }
}

template <mb::framing Kind, std::size_t Floats>
void compare(const std::string& name) {
  benchmark::RegisterBenchmark((name + "/comodbus").c_str(), &decode<ours, Kind, Floats>);
  benchmark::RegisterBenchmark((name + "/libmodbus").c_str(), &decode<libmodbus, Kind, Floats>);
}

}  // namespace

int main(int count, char** words) {
#if defined(COMODBUS_PORTABLE)
  compare<rtu, 62>("decode-rtu-124-portable");
#else
  compare<rtu, 62>("decode-rtu-124");
  compare<mbap, 62>("decode-tcp-124");
  compare<rtu, 1>("decode-rtu-2");
#endif
  benchmark::Initialize(&count, words);
  benchmark::RunSpecifiedBenchmarks();
}
