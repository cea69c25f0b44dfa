//! VOLK's K = 7 vector kernel, loaded at run time so that nothing links against it.
#![allow(unsafe_code, reason = "the kernel is a C function")]

use std::ffi::c_uint;

use airloom_phy::coding::encode;
use libloading::{Library, library_filename};

/// New costs, old costs, soft bits, decisions, data bits, tail bits and the table of branches.
type Kernel = unsafe extern "C" fn(*mut u8, *mut u8, *const u8, *mut u8, c_uint, c_uint, *const u8);

/// A byte for each state, aligned for any vector.
#[repr(align(64))]
#[derive(Clone, Copy)]
struct Bytes([u8; 64]);

pub struct Volk {
    library: Library,
    branches: Bytes,
    decisions: Vec<Bytes>,
    bits: usize,
}

impl Volk {
    /// For blocks of `bits`, an even number.
    pub fn load(bits: usize) -> Result<Self, libloading::Error> {
        // SAFETY: loading VOLK runs nothing but its own static constructors.
        let library = unsafe { Library::new(library_filename("volk")) }?;
        // Output A and then output B of each butterfly, for an input of 0.
        let branches = Bytes(std::array::from_fn(|index| {
            let inputs: Vec<u8> =
                (0..6).rev().map(|age| (2 * index as u8 % 64) >> age & 1).collect();
            let mut coded = Vec::new();
            encode(&inputs, &mut coded);
            255 * coded[10 + index / 32]
        }));
        let volk =
            Self { library, branches, decisions: vec![Bytes([0; 64]); bits.div_ceil(8)], bits };
        volk.kernel().map(|_| volk)
    }

    /// The variant that VOLK's dispatcher has chosen for aligned buffers.
    fn kernel(&self) -> Result<Kernel, libloading::Error> {
        // SAFETY: `volk.h` declares this symbol as a variable of the type `Kernel`.
        unsafe {
            self.library
                .get(b"volk_8u_x4_conv_k7_r2_8u_a")
                .map(|symbol: libloading::Symbol<*const Kernel>| **symbol)
        }
    }

    pub fn select_paths(&mut self, soft_bits: &[u8]) {
        assert_eq!(soft_bits.len(), 2 * self.bits);
        let kernel = self.kernel().expect("it was there when the library was loaded");
        let (mut new, mut old) = (Bytes([63; 64]), Bytes([63; 64]));
        old.0[0] = 0;
        // SAFETY: the kernel takes 64 costs twice, 64 branches, and for each bit two soft bits and
        // eight bytes of decisions.
        unsafe {
            kernel(
                new.0.as_mut_ptr(),
                old.0.as_mut_ptr(),
                soft_bits.as_ptr(),
                self.decisions.as_mut_ptr().cast(),
                self.bits as c_uint,
                0,
                self.branches.0.as_ptr(),
            );
        }
    }
}
