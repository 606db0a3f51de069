/* Not part of the interface: decides which predicates are equal when their bytes are. */
#ifndef RCV_DETAIL_EQUALITY_HPP
#define RCV_DETAIL_EQUALITY_HPP

#include <cstddef>
#include <cstring>
#include <functional>
#include <memory>
#include <string_view>
#include <type_traits>

#include <rcv/detail_memcheck.hpp>

#if defined(__has_builtin)
#if __has_builtin(__builtin_clear_padding)
#define RCV_DETAIL_CLEARS_PADDING
#endif
#endif

namespace rcv::detail
{

/* The language has no trait for this. GCC's name for the type ends in "<lambda(...)>", and Clang's
 * in "(lambda at ...)". Any other spelling gives false, which is always safe. */
template <class T>
constexpr bool is_lambda()
{
    const std::string_view name = __PRETTY_FUNCTION__;
    const bool angled = name.substr(name.size() - 3) == ")>]";
    std::size_t at = name.size() - (angled ? 3 : 2);
    if (name[at] != ')')
        return false;
    for (int depth = 1; depth > 0 && at > 7;) {
        at--;
        depth += (name[at] == ')') - (name[at] == '(');
    }
    return angled ? name.substr(at - 7, 7) == "<lambda" : name.substr(at, 10) == "(lambda at";
}

template <class T>
struct is_reference_wrapper : std::false_type {
};
template <class T>
struct is_reference_wrapper<std::reference_wrapper<T>> : std::true_type {
};

/* Whether a copy of the bytes can stand for a predicate that was passed as `Pred &&`. */
template <class Pred, std::size_t Room, class... State>
constexpr bool is_plain_value()
{
    using T = std::decay_t<Pred>;
    if constexpr (!std::is_trivially_copyable_v<T> || sizeof(T) > Room) {
        return false;
    } else {
#ifndef RCV_DETAIL_CLEARS_PADDING
        if (!std::is_empty_v<T> && !std::has_unique_object_representations_v<T>)
            return false;
#endif
        /* Another thread may change the members of a named object under the lock. */
        const bool is_fixed = !std::is_lvalue_reference_v<Pred> || std::is_empty_v<T> ||
                              std::is_scalar_v<T> || is_reference_wrapper<T>::value ||
                              is_lambda<T>();
        return is_fixed && (std::is_empty_v<T> || std::is_invocable_v<const T &, const State &...>);
    }
}

/* Padding is left zero, since it differs between equal values. Other bytes may be unset too, as in
 * an empty std::optional. They can only keep equal predicates apart. */
template <class T>
void copy_value(unsigned char *zeroed, const T &value)
{
    if constexpr (!std::is_empty_v<T>) {
        // NOLINTNEXTLINE(bugprone-sizeof-expression): the pointer itself is what is stored
        alignas(T) unsigned char copy[sizeof(T)];
        std::memcpy(copy, std::addressof(value), sizeof copy);
#ifdef RCV_DETAIL_CLEARS_PADDING
        __builtin_clear_padding(reinterpret_cast<T *>(copy));
#endif
        std::memcpy(zeroed, copy, sizeof copy);
        if constexpr (!std::is_scalar_v<T>)
            mark_defined(zeroed, sizeof copy);
    }
}

} // namespace rcv::detail

#undef RCV_DETAIL_CLEARS_PADDING

#endif
