//! Writes whole chunks of a dataset, with their checksums, past HDF5's filters, which take longer than the disk's cache.

use hdf5::Dataset;
use hdf5_sys::h5d::H5Dwrite_chunk;
use hdf5_sys::h5p::H5P_DEFAULT;
use multiversion::multiversion;

/// Words that are summed side by side.
const LANES: usize = 32;

/// Writes rows as [`Writer::fill`](super::writer::Writer::fill) does, to a dataset whose only filter is Fletcher-32. Returns
/// `None`, having written nothing, unless each chunk is one run of values within a row.
pub(super) fn write<T: bytemuck::Pod>(dataset: &Dataset, start: &[usize], values: &[T]) -> Option<hdf5::Result<()>> {
    let (shape, chunk) = (dataset.shape(), dataset.chunk()?);
    let cut = (start.len()..shape.len()).rfind(|&axis| chunk[axis] < shape[axis]).unwrap_or(start.len());
    if chunk[..cut].iter().any(|&length| length > 1) {
        return None;
    }
    let [line, piece] = [&shape, &chunk].map(|lengths| lengths[cut..].iter().product::<usize>());
    let mut corner: Vec<u64> = (0..shape.len()).map(|axis| start.get(axis).map_or(0, |&at| at as u64)).collect();
    let mut bytes: Vec<u8> = Vec::with_capacity(piece * size_of::<T>() + 4);
    Some(values.chunks(line).try_for_each(|line| {
        for (number, values) in line.chunks(piece).enumerate() {
            corner[cut] = (number * chunk[cut]) as u64;
            bytes.clear();
            bytes.extend_from_slice(bytemuck::cast_slice(values));
            bytes.resize(piece * size_of::<T>(), 0);
            bytes.extend(fletcher32(&bytes).to_le_bytes());
            // SAFETY: the dataset is open, `corner` has an entry for each of its axes, `bytes` is as long as is said, and
            // `sync` holds the library's lock.
            hdf5::sync::sync(|| unsafe {
                let (corner, data) = (corner.as_ptr(), bytes.as_ptr().cast());
                hdf5::h5check(H5Dwrite_chunk(dataset.id(), H5P_DEFAULT, 0, corner, bytes.len(), data))
            })?;
        }
        for axis in (0..cut).rev() {
            corner[axis] += 1;
            if axis < start.len() || corner[axis] < shape[axis] as u64 {
                break;
            }
            corner[axis] = 0;
        }
        Ok(())
    }))
}

/// Fletcher's two sums as HDF5 keeps them: of big-endian 16-bit words, modulo 65535, and 0 only if every word is.
fn fletcher32(bytes: &[u8]) -> u32 {
    /// Steps for which a lane's second sum fits in 32 bits.
    const STEPS: usize = 256;
    let (steps, rest) = bytes.as_chunks::<2>().0.as_chunks::<LANES>();
    let (mut first, mut second) = (0_u64, 0_u64);
    let reduced = |sum: u64| if sum == 0 { 0 } else { (sum - 1) % 65535 + 1 };
    for steps in steps.chunks(STEPS) {
        let [sums, sums_of_sums] = lane_sums(steps);
        second += first * (steps.len() * LANES) as u64;
        for lane in 0..LANES {
            first += u64::from(sums[lane]);
            second += LANES as u64 * u64::from(sums_of_sums[lane]) - lane as u64 * u64::from(sums[lane]);
        }
        (first, second) = (reduced(first), reduced(second));
    }
    for &word in rest {
        first += u64::from(u16::from_le_bytes(word));
        second += first;
    }
    // Modulo 65535, exchanging a word's bytes multiplies it by 256, so it can be left until now.
    let [first, second] = [first, second].map(|sum| u32::from((reduced(sum) as u16).swap_bytes()));
    second << 16 | first
}

/// Both sums of each lane's words, taken as little-endian.
#[multiversion(targets("x86_64+avx2"))]
fn lane_sums(steps: &[[[u8; 2]; LANES]]) -> [[u32; LANES]; 2] {
    let [mut sums, mut sums_of_sums] = [[0_u32; LANES]; 2];
    for &words in steps {
        let words: [u16; LANES] = bytemuck::cast(words);
        for lane in 0..LANES {
            sums[lane] += u32::from(u16::from_le(words[lane]));
            sums_of_sums[lane] += sums[lane];
        }
        // Without this, the compiler makes vectors across the steps, and gathers each word.
        std::hint::black_box(());
    }
    [sums, sums_of_sums]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// HDF5 checks each chunk's sum as it reads.
    #[test]
    fn hdf5_reads_back_whole_ragged_zero_and_saturated_chunks() {
        let folder = tempfile::tempdir().unwrap();
        let file = hdf5::File::create(folder.path().join("chunks.h5")).unwrap();
        let fills: [fn(u32) -> u32; 4] =
            [|_| 0, |_| u32::MAX, |n| u32::from(n % 977 == 5), |n| n.wrapping_mul(0x9e37_79b9)];
        for (chunk, fill) in [[1, 5, 1201], [1, 2, 1201], [1, 1, 500], [1, 1, 3]]
            .into_iter()
            .flat_map(|chunk| fills.map(|fill| (chunk, fill)))
        {
            let dataset = file.new_dataset::<u32>().chunk(chunk).fletcher32().shape([3, 5, 1201]).create(None).unwrap();
            let values: Vec<u32> = (0..3 * 5 * 1201).map(fill).collect();
            write(&dataset, &[1], &values[5 * 1201..]).unwrap().unwrap();
            write(&dataset, &[0], &values[..5 * 1201]).unwrap().unwrap();
            assert_eq!(dataset.read_raw::<u32>().unwrap(), values);
        }
        let shared = file.new_dataset::<u32>().chunk([2, 7]).fletcher32().shape([4, 7]).create(None).unwrap();
        assert!(write(&shared, &[0], &[1_u32; 7]).is_none());
    }
}
