//! The ad hoc signature without which Apple Silicon runs nothing: a SHA-256 of each page of the
//! file, in the form that a linker leaves. All of its numbers are big-endian.

const PAGE_BITS: u8 = 12;
const HASH_BYTES: usize = 32;

/// The outer blob's header, and its index of one entry.
const OUTER_BYTES: usize = 20;
/// The header of a code directory of version 2.4.
const DIRECTORY_BYTES: usize = 88;
const IDENTIFIER: &[u8] = b"tlc-program\0";

/// Of the signature for a file of `signed` bytes.
pub(super) fn size(signed: usize) -> usize {
    OUTER_BYTES + DIRECTORY_BYTES + IDENTIFIER.len() + HASH_BYTES * signed.div_ceil(1 << PAGE_BITS)
}

/// The file starts with `text_bytes` of the segment `__TEXT`.
pub(super) fn sign(file: &[u8], text_bytes: u64) -> Vec<u8> {
    const EMBEDDED_SIGNATURE: usize = 0xfade_0cc0;
    const CODE_DIRECTORY: usize = 0xfade_0c02;
    const AD_HOC_BY_LINKER: usize = 0x2_0002;
    const SHA_256: u8 = 2;
    const MAIN_BINARY: u64 = 1;

    let (size, pages) = (size(file.len()), file.chunks(1 << PAGE_BITS));
    let outer = [EMBEDDED_SIGNATURE, size, 1, 0, OUTER_BYTES];
    let (hashes_at, identifier_at) = (DIRECTORY_BYTES + IDENTIFIER.len(), DIRECTORY_BYTES);
    let kind = [CODE_DIRECTORY, size - OUTER_BYTES, 0x2_0400, AD_HOC_BY_LINKER];
    let contents = [hashes_at, identifier_at, 0, pages.len(), file.len()];
    let words = outer.into_iter().chain(kind).chain(contents);
    let mut signature: Vec<_> = words.flat_map(|word| (word as u32).to_be_bytes()).collect();
    signature.extend([HASH_BYTES as u8, SHA_256, 0, PAGE_BITS]);
    // No scatter list, no team, no 64-bit limit.
    signature.extend([0; 24]);
    signature.extend([0, text_bytes, MAIN_BINARY].into_iter().flat_map(u64::to_be_bytes));
    signature.extend(IDENTIFIER);
    signature.extend(pages.flat_map(hmac_sha256::Hash::hash));
    signature
}
