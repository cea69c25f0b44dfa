//! Each variant of the decoder, traceback included, beside VOLK's kernel, which has none.

use std::hint::black_box;

use airloom_phy::channel::Noise;
use airloom_phy::coding::{TAIL_BITS, Viterbi, encode};
use airloom_phy::dsp::from_db;
use airloom_phy::{Isa, Llr};

use crate::volk::Volk;
use crate::{LENGTH, best_seconds, random_bytes};

const BITS: usize = 8 * LENGTH + TAIL_BITS;
/// Enough different blocks that the CPU cannot learn their branches.
const BLOCKS: u64 = 16;

/// Blocks of the mother code, sent as BPSK in noise.
fn blocks(eb_n0_db: f64) -> Vec<Vec<Llr>> {
    let snr = from_db(eb_n0_db) / 2.0;
    let block = |seed| {
        let mut bits: Vec<u8> = random_bytes(8 * LENGTH, seed).iter().map(|x| x & 1).collect();
        bits.resize(BITS, 0);
        let (mut coded, mut noise) = (Vec::new(), Noise::new(snr.recip(), seed));
        encode(&bits, &mut coded);
        let heard = coded.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit) + noise.sample().re);
        heard.map(|value| Llr::from_nats(4.0 * snr as f32 * value)).collect()
    };
    (0..BLOCKS).map(block).collect()
}

fn mbps<T>(blocks: &[T], mut decode: impl FnMut(&T)) -> f64 {
    let seconds = best_seconds(2, || blocks.iter().for_each(&mut decode));
    (blocks.len() * BITS) as f64 / seconds / 1e6
}

pub fn volk_mbps() -> Result<f64, libloading::Error> {
    Volk::load(BITS).map(|mut volk| {
        let offset_binary = |llr: &Llr| (128.0 - 4.0 * llr.nats()) as u8;
        let blocks: Vec<Vec<u8>> =
            blocks(3.0).iter().map(|block| block.iter().map(offset_binary).collect()).collect();
        mbps(&blocks, |block| volk.select_paths(block))
    })
}

pub fn report() {
    println!("\nViterbi, Mb/s   Eb/N0 3 dB   no errors");
    let (noisy, clean) = (blocks(3.0), blocks(20.0));
    let volk = volk_mbps();
    for isa in Isa::available() {
        let (mut decoder, mut bytes) = (Viterbi::new(isa), Vec::new());
        let [noisy, clean] = [&noisy, &clean].map(|blocks| {
            mbps(blocks, |block| {
                bytes.clear();
                decoder.decode(black_box(block), &mut bytes);
            })
        });
        let ratio = volk.as_ref().map(|volk| format!("   {:.2} x VOLK at 3 dB", noisy / volk));
        println!("{isa:<15} {noisy:10.0} {clean:11.0}{}", ratio.unwrap_or_default());
    }
    match volk {
        Ok(volk) => println!("{:<15} {volk:10.0}", "VOLK"),
        Err(error) => println!("VOLK is left out: {error}"),
    }
}
