//! crossbeam-channel's bounded channel, as the `struct queue_forms` of impl/interface.h.

use crossbeam_channel::{bounded, Receiver, Sender};
use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::os::raw::c_uint;

#[repr(C)]
struct WideItem([u64; 32]);

extern "C" {
    fn pack_item(wide: *mut WideItem, item: u64);
    fn unpack_item(wide: *const WideItem) -> u64;
}

trait Item {
    fn pack(item: u64) -> Self;
    fn unpack(&self) -> u64;
}

impl Item for u64 {
    fn pack(item: u64) -> Self {
        item
    }

    fn unpack(&self) -> u64 {
        *self
    }
}

impl Item for WideItem {
    fn pack(item: u64) -> Self {
        let mut wide = MaybeUninit::uninit();
        // SAFETY: pack_item writes every word.
        unsafe {
            pack_item(wide.as_mut_ptr(), item);
            wide.assume_init()
        }
    }

    fn unpack(&self) -> u64 {
        // SAFETY: unpack_item only reads the item.
        unsafe { unpack_item(self) }
    }
}

/// All threads share the two handles. They are only read, so clones would gain nothing.
#[repr(align(128))]
struct Channel<T> {
    sender: Sender<T>,
    receiver: Receiver<T>,
}

extern "C" fn create<T>(capacity: usize, _pairs: usize, _flags: c_uint) -> *mut c_void {
    let (sender, receiver) = bounded::<T>(capacity);
    Box::into_raw(Box::new(Channel { sender, receiver })).cast()
}

// SAFETY, for the next three: `queue` comes from create::<T> and has not been destroyed.

unsafe extern "C" fn destroy<T>(queue: *mut c_void) {
    drop(Box::from_raw(queue.cast::<Channel<T>>()));
}

unsafe extern "C" fn push<T: Item>(queue: *mut c_void, _index: usize, item: u64) {
    let channel = &*queue.cast::<Channel<T>>();
    assert!(channel.sender.send(T::pack(item)).is_ok());
}

unsafe extern "C" fn pop<T: Item>(queue: *mut c_void, _index: usize) -> u64 {
    let channel = &*queue.cast::<Channel<T>>();
    match &channel.receiver.recv() {
        Ok(item) => item.unpack(),
        Err(_) => unreachable!("the channel keeps its sender"),
    }
}

#[repr(C)]
pub struct QueueOps {
    create: extern "C" fn(usize, usize, c_uint) -> *mut c_void,
    destroy: unsafe extern "C" fn(*mut c_void),
    push: unsafe extern "C" fn(*mut c_void, usize, u64),
    pop: unsafe extern "C" fn(*mut c_void, usize) -> u64,
}

const fn ops<T: Item>() -> QueueOps {
    QueueOps {
        create: create::<T>,
        destroy: destroy::<T>,
        push: push::<T>,
        pop: pop::<T>,
    }
}

#[repr(C)]
pub struct QueueForms {
    narrow: QueueOps,
    wide: QueueOps,
}

#[no_mangle]
#[allow(non_upper_case_globals)]
pub static crossbeam_queue: QueueForms = QueueForms {
    narrow: ops::<u64>(),
    wide: ops::<WideItem>(),
};
