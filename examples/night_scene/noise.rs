//! Repeatable randomness, and soft steps to shape it with.

/// A number from 0 to 1 that depends only on `a` and `b`.
pub fn random(a: i32, b: i32) -> f32 {
    let mut bits = (u64::from(a as u32) << 32 | u64::from(b as u32)).wrapping_add(12345);
    for _ in 0..2 {
        bits = (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }
    (bits >> 40) as f32 / (1 << 24) as f32
}

/// Rises smoothly from 0 at `from` to 1 at `to`, whichever is the larger.
pub fn fade(from: f32, to: f32, value: f32) -> f32 {
    let share = ((value - from) / (to - from)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// Hills from 0 to 1, about one unit apart, with smaller ones on top.
pub fn hills(x: f32, y: f32) -> f32 {
    0.65 * layer(x, y) + 0.35 * layer(2.3 * x + 7.7, 2.3 * y + 3.1)
}

fn layer(x: f32, y: f32) -> f32 {
    let (left, top) = (x.floor(), y.floor());
    let blend = |a: f32, b: f32, share| a + (b - a) * fade(0.0, 1.0, share);
    let row = |y| blend(random(left as i32, y), random(left as i32 + 1, y), x - left);
    blend(row(top as i32), row(top as i32 + 1), y - top)
}
