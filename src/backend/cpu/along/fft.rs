//! Between the points and the waves of real lines. Two of them make one complex line.

use super::panel::Panel;
use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftDirection};

#[inline(always)]
pub fn transform<const N: usize>(fft: &dyn Fft<f64>, [input, output]: [Panel<N>; 2], scratch: &mut [f64]) {
    let points = fft.len();
    // SAFETY: a complex number is two `f64`, in C's layout.
    let numbers: &mut [Complex64] =
        unsafe { std::slice::from_raw_parts_mut(scratch.as_mut_ptr().cast(), scratch.len() / 2) };
    let (lines, spare) = numbers.split_at_mut(N / 2 * points);
    // The mean and the last cosine have no sine.
    let is_alone = |number: usize| number == 0 || 2 * number == points;
    let cosine = |number: usize| (2 * number).saturating_sub(1);
    let opposite = |number: usize| if number == 0 { 0 } else { points - number };
    if fft.fft_direction() == FftDirection::Forward {
        for point in 0..points {
            let values = input.get(point);
            for pair in 0..N / 2 {
                lines[pair * points + point] = Complex64::new(values[2 * pair], values[2 * pair + 1]);
            }
        }
        fft.process_with_scratch(lines, spare);
        for number in 0..=output.length / 2 {
            let scale = if is_alone(number) { 0.5 } else { 1.0 } / points as f64;
            let (mut cosines, mut sines) = ([0.0; N], [0.0; N]);
            for pair in 0..N / 2 {
                let (own, twin) = (lines[pair * points + number], lines[pair * points + opposite(number)]);
                (cosines[2 * pair], cosines[2 * pair + 1]) =
                    (scale * (own.re + twin.re), scale * (own.im + twin.im));
                (sines[2 * pair], sines[2 * pair + 1]) =
                    (scale * (twin.im - own.im), scale * (own.re - twin.re));
            }
            output.put(cosine(number), cosines, false);
            if !is_alone(number) {
                output.put(2 * number, sines, false);
            }
        }
        return;
    }
    for number in 0..=points / 2 {
        let (scale, sines) = if is_alone(number) { (1.0, [0.0; N]) } else { (0.5, input.get(2 * number)) };
        let cosines = input.get(cosine(number));
        for pair in 0..N / 2 {
            let even = scale * Complex64::new(cosines[2 * pair], cosines[2 * pair + 1]);
            let odd = scale * Complex64::new(sines[2 * pair + 1], -sines[2 * pair]);
            lines[pair * points + opposite(number)] = even - odd;
            lines[pair * points + number] = even + odd;
        }
    }
    fft.process_with_scratch(lines, spare);
    for point in 0..points {
        let mut values = [0.0; N];
        for pair in 0..N / 2 {
            let both = lines[pair * points + point];
            (values[2 * pair], values[2 * pair + 1]) = (both.re, both.im);
        }
        output.put(point, values, false);
    }
}
