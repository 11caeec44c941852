// Where entry `index` of a line is, in an array [outer][length][stride].
fn address(line: u32, index: u32, length: u32) -> u32 {
    return (line / launch.stride * length + index) * launch.stride + line % launch.stride;
}
