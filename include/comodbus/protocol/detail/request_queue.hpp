#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>

#include <comodbus/protocol/transaction.hpp>
#include <comodbus/protocol/unit_set.hpp>

namespace comodbus::detail {

/// Transactions linked through themselves, so that holding them takes no memory.
class transaction_list {
 public:
  bool empty() const noexcept { return head_ == nullptr; }
  std::size_t size() const noexcept { return size_; }

  void push_back(transaction& call) noexcept {
    call.next_ = nullptr;
    (empty() ? head_ : tail_->next_) = &call;
    tail_ = &call;
    ++size_;
  }

  void push_front(transaction& call) noexcept {
    if (empty()) tail_ = &call;
    call.next_ = head_;
    head_ = &call;
    ++size_;
  }

  template <std::predicate<transaction&> Predicate>
  transaction* find(Predicate wanted) const {
    auto* call = head_;
    while (call != nullptr && !wanted(*call)) call = call->next_;
    return call;
  }

  /// Unlinks the first transaction that is wanted.
  template <std::predicate<transaction&> Predicate>
  transaction* extract(Predicate wanted) {
    transaction* before = nullptr;
    auto* call = head_;
    for (; call != nullptr && !wanted(*call); call = call->next_) before = call;
    if (call == nullptr) return nullptr;
    (before == nullptr ? head_ : before->next_) = call->next_;
    if (tail_ == call) tail_ = before;
    --size_;
    return call;
  }

  transaction* pop_front() noexcept {
    return extract([](const transaction&) { return true; });
  }

  bool remove(const transaction& call) noexcept {
    return extract([&](const transaction& each) { return &each == &call; }) != nullptr;
  }

 private:
  transaction* head_ = nullptr;
  transaction* tail_ = nullptr;
  std::size_t size_ = 0;
};

/// Calls waiting to be sent: in order for each unit, and the units in turn, so that a backlog for a
/// silent unit holds up the others for one timeout at most.
class request_queue : public transaction_list {
 public:
  /// The call whose turn it is, among those whose unit is `free`.
  template <std::predicate<std::uint8_t> Predicate>
  transaction* next(Predicate free) const {
    transaction* already_served = nullptr;
    auto* fresh = find([&](transaction& call) {
      const bool served = served_.contains(call.to_.unit);
      if (served && already_served != nullptr) return false;
      if (!free(call.to_.unit)) return false;
      if (served) already_served = &call;
      return !served;
    });
    return fresh != nullptr ? fresh : already_served;
  }

  void take_turn(transaction& call) noexcept {
    remove(call);
    if (served_.contains(call.to_.unit)) served_ = {};
    served_.insert(call.to_.unit);
  }

 private:
  /// The units that had their turn in this round.
  unit_set served_;
};

}  // namespace comodbus::detail
