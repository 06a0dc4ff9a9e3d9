//! Huge pages for the stacks, which spare a large one most of its page faults.

/// Asks for huge pages under a block of memory, if it is large. It is only advice.
pub fn prefer_huge<T>(start: *const T, count: usize) {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 4096;
        const LARGE: usize = 4 << 20;
        let bytes = count * size_of::<T>();
        if bytes >= LARGE {
            // Whole pages keep the block's mapping in one piece, so that it can still grow without being copied.
            let before = start.addr() % PAGE;
            let first_page = start.wrapping_byte_sub(before).cast_mut().cast();
            // SAFETY: the advice changes no memory, and the pages hold the block.
            unsafe { libc::madvise(first_page, (before + bytes + 1).next_multiple_of(PAGE), libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (start, count);
}
