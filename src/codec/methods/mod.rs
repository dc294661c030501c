//! The methods of the .rzc container, each in the file that `-m` names, as a `CODEC`.

pub mod arith;
pub mod bwt;
pub mod huffman;
pub mod huffman_adaptive;
pub mod lz77;
pub mod lz78;
pub mod lzap;
pub mod lzari;
pub mod lzb;
pub mod lzfg;
pub mod lzh;
pub mod lzmw;
pub mod lzss;
pub mod lzw_aging;
pub mod lzw_arith;
pub mod lzw_lru;
pub mod lzw_prev;
pub mod rle;
pub mod shannon_fano;
mod shared;
pub mod trim_ends;
pub mod trim_high;
pub mod trim_inner;
pub mod trim_low;
