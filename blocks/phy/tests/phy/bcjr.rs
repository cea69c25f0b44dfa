use airloom_phy::Llr;
use airloom_phy::channel::Noise;
use airloom_phy::coding::{TAIL_BITS, bcjr, encode};

/// Sums the probabilities of all 1024 code words, which is the definition.
#[test]
fn the_soft_output_is_that_of_trying_every_code_word() {
    const BITS: usize = 10;
    let mut noise = Noise::new(4.0, 1);
    for _ in 0..20 {
        let soft_bits: Vec<_> =
            (0..2 * (BITS + TAIL_BITS)).map(|_| Llr::from_nats(noise.sample().re)).collect();
        let mut totals = [[0.0; 2]; BITS];
        for message in 0..1_usize << BITS {
            let (bits, mut coded): (Vec<u8>, _) =
                ((0..BITS + TAIL_BITS).map(|n| (message >> n & 1) as u8).collect(), Vec::new());
            encode(&bits, &mut coded);
            let against: f64 = coded
                .iter()
                .zip(&soft_bits)
                .map(|(&bit, llr)| f64::from(bit) * f64::from(llr.nats()))
                .sum();
            totals
                .iter_mut()
                .zip(bits)
                .for_each(|(total, bit)| total[usize::from(bit)] += (-against).exp());
        }
        let mut nats = Vec::new();
        bcjr(&soft_bits, &mut nats);
        assert!(
            totals
                .iter()
                .zip(nats)
                .all(|([zero, one], nats)| ((zero / one).ln() - f64::from(nats)).abs() < 1e-3)
        );
    }
}

#[test]
fn certain_and_contradictory_input_gives_finite_output() {
    let soft_bits: Vec<_> =
        (0..600).map(|n| if n % 7 < 3 { Llr::ONE_BIT } else { Llr::ZERO_BIT }).collect();
    let mut nats = Vec::new();
    bcjr(&soft_bits, &mut nats);
    assert!(nats.len() == 300 && nats.iter().all(|nats| nats.abs() <= 80.0));
}
