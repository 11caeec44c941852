//! Random-looking values that depend on position alone.

/// The low bits of a coordinate that are rounded away, which leaves eight digits.
const DROPPED_BITS: u32 = 26;

/// Added to each magnitude before rounding. It hides the rounding errors of a coordinate that
/// should be zero, and its many digits keep round numbers away from ties.
const OFFSET: f64 = std::f64::consts::E * 1e-3;

/// A hash of `position`, uniform on [-1, 1]. The copies of a node in neighbouring elements differ in
/// their last bits, so coordinates count only to about eight digits, and to about 1e-10 near zero.
pub fn noise(seed: u64, position: [f64; 3]) -> f64 {
    let hash = position.into_iter().fold(mix(seed), |hash, coordinate| mix(hash ^ cell(coordinate)));
    (hash >> 11) as f64 * f64::EPSILON - 1.0
}

/// Numbers the intervals of the real line outwards from the one around zero.
fn cell(coordinate: f64) -> u64 {
    let rounded = |magnitude: f64| ((magnitude + OFFSET).to_bits() >> (DROPPED_BITS - 1)).div_ceil(2);
    let distance = rounded(coordinate.abs()) - rounded(0.0);
    if coordinate < 0.0 { distance.wrapping_neg() } else { distance }
}

/// One step of the SplitMix64 generator.
fn mix(state: u64) -> u64 {
    let bits = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
