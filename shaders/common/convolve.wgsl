// A direct 2-D convolution of one tile, through workgroup memory.
//
// The including shader defines `Sample`, `fetch` and `taps`. The taps hold, for each row that a
// thread reads and each horizontal distance, the weights in the thread's four outputs.

const TILE = vec2i(32, 16);
const THREADS = 128;

// As many as fit the 16 KiB that every device has, with room to spare. A wide disc is staged a
// few rows at a time.
const STAGED = 512;
var<workgroup> staged: array<Sample, STAGED>;

// The first of the four outputs in a column that a thread makes, within its tile.
fn first_output(thread: i32) -> vec2i {
    return vec2i(thread % TILE.x, thread / TILE.x * 4);
}

// Every thread of the workgroup must call this with the same `corner`, `reach` and `first_tap`.
fn convolve(thread: i32, corner: vec2i, reach: i32, first_tap: i32) -> array<Sample, 4> {
    let own = first_output(thread);
    let size = TILE + 2 * reach;
    let batch = STAGED / size.x;
    var sums = array<Sample, 4>();
    for (var top = 0; top < size.y; top += batch) {
        let rows = min(batch, size.y - top);
        workgroupBarrier();
        for (var index = thread; index < rows * size.x; index += THREADS) {
            staged[index] = fetch(corner - reach + vec2i(index % size.x, top + index / size.x));
        }
        workgroupBarrier();
        for (var y = max(top, own.y); y < min(top + rows, own.y + 2 * reach + 4); y++) {
            let centre = (y - top) * size.x + own.x + reach;
            let row_taps = first_tap + (y - own.y) * (reach + 1);
            for (var distance = 0; distance <= reach; distance++) {
                // The tap for distance 0 is halved, since its pair is one sample twice.
                let pair = staged[centre - distance] + staged[centre + distance];
                let weights = taps[row_taps + distance];
                sums[0] += pair * weights.x;
                sums[1] += pair * weights.y;
                sums[2] += pair * weights.z;
                sums[3] += pair * weights.w;
            }
        }
    }
    return sums;
}
