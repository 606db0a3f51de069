/* Not part of the interface: turns an item into bytes that rcv_queue_t may copy, and back. */
#ifndef RCV_DETAIL_PARCEL_HPP
#define RCV_DETAIL_PARCEL_HPP

#include <cerrno>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>

namespace rcv::detail
{

/* send() and receive() call `transfer` with the address of `size` bytes, and return its result.
 * After a successful receive(), `take` has had the item. */
template <class T, bool = std::is_trivially_copyable_v<T>>
struct parcel {
    static constexpr std::size_t size = sizeof(T);

    template <class Transfer>
    static int send(const T &item, Transfer transfer)
    {
        return transfer(std::addressof(item));
    }

    template <class Transfer, class Take>
    static int receive(Transfer transfer, Take take)
    {
        alignas(T) unsigned char bytes[size];
        const int err = transfer(bytes);
        if (!err)
            take(*std::launder(reinterpret_cast<T *>(bytes)));
        return err;
    }
};

/* The item stays at one address on the heap, and its pointer travels. So none of T's code runs
 * inside the C layer, or on a thread other than the caller's. */
template <class T>
struct parcel<T, false> {
    static constexpr std::size_t size = sizeof(void *);

    template <class Item, class Transfer>
    static int send(Item &&item, Transfer transfer)
    {
        /* An rvalue is never copied: a type may claim a copy that does not compile. */
        constexpr bool copies = std::is_lvalue_reference_v<Item>;
        using source = std::conditional_t<copies, const T &, T &&>;
        std::unique_ptr<box> owner(new (std::nothrow) box{T(static_cast<source>(item))});
        if (!owner)
            return ENOMEM;
        void *address = owner.get();
        const int err = transfer(&address);
        if (!err)
            static_cast<void>(owner.release()); // NOLINT(bugprone-unused-return-value): queued
        else if constexpr (!copies)
            give_back(item, owner->item);
        return err;
    }

    template <class Transfer, class Take>
    static int receive(Transfer transfer, Take take)
    {
        void *address = nullptr;
        const int err = transfer(&address);
        if (!err)
            take(std::unique_ptr<box>(static_cast<box *>(address))->item);
        return err;
    }

private:
    struct box {
        T item;
    };

    static void give_back(T &to, T &from)
    {
        if constexpr (std::is_move_assignable_v<T>)
            to = std::move(from);
        else
            rebuild(to, from);
    }

    // NOLINTNEXTLINE(bugprone-exception-escape): the caller would destroy `to` a second time
    static void rebuild(T &to, T &from) noexcept
    {
        to.~T();
        ::new (static_cast<void *>(std::addressof(to))) T(std::move(from));
    }
};

/* Sends a `T` that is made from `item`. */
template <class T, class Item, class Transfer>
int send_as(Item &&item, Transfer transfer)
{
    if constexpr (std::is_same_v<Item, T> || std::is_same_v<Item, T &> ||
                  std::is_same_v<Item, const T &>) {
        return parcel<T>::send(std::forward<Item>(item), transfer);
    } else {
        T converted = std::forward<Item>(item);
        return parcel<T>::send(std::move(converted), transfer);
    }
}

} // namespace rcv::detail

#endif
