//! The turbo decoder at 6 full iterations, beside VOLK's K = 7 Viterbi kernel.

use std::hint::black_box;

use airloom_phy::coding::turbo::{BlockSize, Decoder};
use airloom_phy::{Error, Isa, Llr};

use crate::{best_seconds, random_bytes, viterbi};

const ITERATIONS: usize = 6;

pub fn report() -> Result<(), Error> {
    println!("\nTurbo, Mb/s     1056 bits   6144 bits");
    let volk = viterbi::volk_mbps();
    let vectorised = Isa::available().into_iter().map(|isa| (isa.to_string(), Decoder::new(isa)));
    for (name, mut decoder) in
        [("scalar".to_owned(), Decoder::scalar())].into_iter().chain(vectorised)
    {
        let (short, long) = (mbps(&mut decoder, 1056)?, mbps(&mut decoder, 6144)?);
        let ratio = volk.as_ref().map(|volk| format!("   {:.2} x VOLK at 6144", long / volk));
        println!("{name:<15} {short:9.1} {long:11.1}{}", ratio.unwrap_or_default());
    }
    match volk {
        Ok(volk) => println!("{:<15} {volk:21.1}", "VOLK"),
        Err(error) => println!("VOLK is left out: {error}"),
    }
    Ok(())
}

/// Without early stopping, the work does not depend on the soft bits.
fn mbps(decoder: &mut Decoder, bits: usize) -> Result<f64, Error> {
    let bytes = random_bytes(BlockSize::new(bits)?.codeword_len(), 0);
    let soft_bits: Vec<Llr> =
        bytes.iter().map(|&byte| Llr::from_nats(f32::from(byte as i8) / 32.0)).collect();
    let mut block = Vec::new();
    let seconds = best_seconds(10, || {
        block.clear();
        decoder
            .decode(black_box(&soft_bits), ITERATIONS, None, &mut block)
            .expect("the size is legal");
    });
    Ok(bits as f64 / seconds / 1e6)
}
