#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include <comodbus/core/bytes.hpp>
#include <comodbus/core/detail/cpu.hpp>
#include <comodbus/core/detail/noinline.hpp>
#include <comodbus/protocol/detail/framing/crc_bytewise.hpp>
#include <comodbus/protocol/detail/framing/crc_sliced.hpp>
#include <comodbus/protocol/detail/framing/crc_wide.hpp>

// Folding: a block times x^(8n), modulo the polynomial, can be added to the block n bytes further
// on without changing the CRC. A whole message is folded onto its last block, which is looked up.
// The intrinsics headers take longer to compile than all of this, so they are not used.
namespace comodbus::detail {

#if COMODBUS_CARRYLESS

#if defined(__x86_64__)
#define COMODBUS_CARRYLESS_TARGET [[gnu::target("pclmul")]]
#else
#define COMODBUS_CARRYLESS_TARGET
#endif

using crc_block [[gnu::vector_size(crc_block_size)]] = long long;

inline constexpr std::size_t crc_stride = 4 * crc_block_size;

/// Entry n - 1 moves a block's two halves on by n bytes: x^(8n + 63) and x^(8n - 1). Both are one
/// power short, because multiplying reflected values adds one.
alignas(crc_block) inline constexpr auto crc_fold_factors = [] {
  std::array<std::array<std::uint64_t, 2>, crc_stride> factors{};
  constexpr unsigned one = 0x8000;
  auto first = crc_shift(one, 63 + 8);
  auto second = crc_shift(one, 7);
  for (auto& pair : factors) {
    pair = {std::uint64_t{first} << 48U, std::uint64_t{second} << 48U};
    first = crc_shift(first, 8);
    second = crc_shift(second, 8);
  }
  return factors;
}();

/// The block that starts n bytes before the middle keeps the first n bytes of another.
inline constexpr std::array<std::int64_t, 4> crc_head_masks{-1, -1, 0, 0};

inline crc_block crc_load(const void* base, std::size_t offset = 0) noexcept {
  crc_block block;
  __builtin_memcpy(&block, static_cast<const std::uint8_t*>(base) + offset, sizeof block);
  return block;
}

/// What `block` adds to the block `distance` bytes further on, from 1 to crc_stride.
COMODBUS_CARRYLESS_TARGET inline crc_block crc_fold(crc_block block,
                                                    std::size_t distance) noexcept {
  const auto factors = crc_load(&crc_fold_factors[distance - 1]);
#if defined(__x86_64__)
  return __builtin_ia32_pclmulqdq128(block, factors, 0x00) ^
         __builtin_ia32_pclmulqdq128(block, factors, 0x11);
#else
  crc_block first;
  crc_block second;
  // Volatile, so that it is never moved ahead of the check that the processor has it.
  __asm__ volatile(
      ".arch_extension aes\n\t"
      "pmull %0.1q, %2.1d, %3.1d\n\t"
      "pmull2 %1.1q, %2.2d, %3.2d"
      : "=&w"(first), "=w"(second)
      : "w"(block), "w"(factors));
  return first ^ second;
#endif
}

/// Only to be called if has_carryless_multiply().
COMODBUS_CARRYLESS_TARGET inline std::uint16_t crc16_carryless(bytes_view bytes) noexcept {
  constexpr std::size_t block = crc_block_size;
  if (bytes.size() <= block) return crc16_short(bytes);

  // The odd bytes are taken at the front, so that every load lies inside the buffer.
  const std::size_t head = (bytes.size() - 1) % block + 1;
  auto sum = crc_load(bytes.data()) & crc_load(crc_head_masks.data(), block - head);
  sum = crc_fold(sum ^ crc_block{crc_initial, 0}, head) ^ crc_load(bytes.data(), head);

  auto rest = bytes.subspan(head + block);
  for (; rest.size() >= crc_stride; rest = rest.subspan(crc_stride)) {
    const auto next = crc_fold(crc_load(rest.data()), 3 * block) ^
                      crc_fold(crc_load(rest.data(), block), 2 * block) ^
                      crc_fold(crc_load(rest.data(), 2 * block), block) ^
                      crc_load(rest.data(), 3 * block);
    sum = crc_fold(sum, crc_stride) ^ next;
  }
  for (; !rest.empty(); rest = rest.subspan(block)) {
    sum = crc_fold(sum, block) ^ crc_load(rest.data());
  }
  // Taken lane by lane: given the address of `sum`, GCC keeps it in memory throughout.
  const std::array halves{sum[0], sum[1]};
  return crc_add_block(0, std::bit_cast<std::array<std::uint8_t, block>>(halves).data());
}

#undef COMODBUS_CARRYLESS_TARGET

#else

/// Never chosen here; it exists so that callers need no #if.
inline std::uint16_t crc16_carryless(bytes_view bytes) noexcept { return crc16_sliced(bytes); }

#endif

/// The fastest path this processor has. Kept out of line so that crc16() stays small.
COMODBUS_NOINLINE inline std::uint16_t crc16_long(bytes_view bytes) noexcept {
  constexpr std::size_t worth_folding = 4 * crc_block_size;
  if (bytes.size() <= crc_wide_limit && has_wide_carryless_multiply()) return crc16_wide(bytes);
  if (bytes.size() >= worth_folding && has_carryless_multiply()) return crc16_carryless(bytes);
  return crc16_sliced(bytes);
}

}  // namespace comodbus::detail
