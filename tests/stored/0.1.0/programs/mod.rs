//! Programs written against release 0.1.0. They never change, so later lints do not apply to them.

#![allow(deprecated, clippy::all)]

mod blocks;
pub mod connect_receiver;
mod flowgraphs;
mod formats;
mod link;
pub mod own_block;
mod phy;
mod sim;
