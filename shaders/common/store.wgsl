// Prepares a value for a texture whose format the host chose. It defines HALF.

fn stored(value: vec4f) -> vec4f {
    if !HALF {
        return value;
    }
    // Drivers may round toward zero, which would darken the picture a little at every stage.
    let in_range = clamp(value, vec4f(-65504.0), vec4f(65504.0));
    return bitcast<vec4f>((bitcast<vec4u>(in_range) + vec4u(0x1000u)) & vec4u(0xffffe000u));
}
