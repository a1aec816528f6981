// A typed array that keeps its memory alive: what crosses the boundary to the host, and what a saved section holds.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

#include "core/buffer.h"

namespace coppice {

/// The numbers are part of the saved format.
enum class ElementType : uint32_t { u8 = 0, u16 = 1, u32 = 2, i32 = 3, f32 = 4, f64 = 5 };
inline constexpr size_t kElementSizes[] = {1, 2, 4, 4, 4, 8};

template <class T>
constexpr ElementType elementTypeOf() {
  if constexpr (std::is_same_v<T, uint8_t>) return ElementType::u8;
  if constexpr (std::is_same_v<T, uint16_t>) return ElementType::u16;
  if constexpr (std::is_same_v<T, uint32_t>) return ElementType::u32;
  if constexpr (std::is_same_v<T, int32_t>) return ElementType::i32;
  if constexpr (std::is_same_v<T, float>) return ElementType::f32;
  if constexpr (std::is_same_v<T, double>) return ElementType::f64;
}

struct Array {
  ElementType type = ElementType::u8;
  const void* data = nullptr;
  size_t length = 0;
  std::shared_ptr<const void> owner;  // Empty when the array is only borrowed, as in a synchronous call.

  size_t bytes() const { return length * kElementSizes[static_cast<size_t>(type)]; }

  template <class T>
  bool holds() const {
    return type == elementTypeOf<T>();
  }
  template <class T>
  std::span<const T> as() const {
    return {static_cast<const T*>(data), length};
  }

  Array copy() const {
    const auto memory = std::make_shared<Buffer<uint8_t>>(bytes());
    if (length) std::memcpy(memory->data(), data, bytes());
    return {type, memory->data(), length, memory};
  }

  /// Takes over a `std::vector` or a `Buffer`.
  template <class Container>
  static Array own(Container container) {
    const auto held = std::make_shared<const Container>(std::move(container));
    return {elementTypeOf<typename Container::value_type>(), held->data(), held->size(), held};
  }

  template <class T>
  static Array view(const T* data, size_t length, std::shared_ptr<const void> owner) {
    return {elementTypeOf<T>(), data, length, std::move(owner)};
  }
};

}  // namespace coppice
