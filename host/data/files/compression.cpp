#include "host/data/files/compression.hpp"

#include <bzlib.h>
#include <fmt/format.h>
#include <lzma.h>
#include <zlib.h>

#include <memory>

#include "host/support/text.hpp"

namespace manywalk::data {
namespace {

using namespace std::string_view_literals;

enum class Step : std::uint8_t { going, ended, damaged };

/// The three libraries name the fields of their streams alike.
template <class Stream, class Advance>
void drain_stream(const std::string& name, std::string_view& packed, Stream& stream,
                  const Advance& advance, std::size_t most_bytes, std::string& unpacked) {
  std::string piece(1 << 16, '\0');
  // They only read through it.
  stream.next_in = reinterpret_cast<decltype(stream.next_out)>(const_cast<char*>(packed.data()));
  stream.avail_in = packed.size();
  for (Step step = Step::going; step != Step::ended;) {
    stream.next_out = reinterpret_cast<decltype(stream.next_out)>(piece.data());
    stream.avail_out = piece.size();
    step = advance();
    const std::size_t made = piece.size() - stream.avail_out;
    if (unpacked.size() + made > most_bytes) refuse_unpacked_size(name, most_bytes);
    if (step == Step::damaged || (step == Step::going && made == 0 && stream.avail_in == 0)) {
      throw InputError(fmt::format("{}: this compressed file is {}; copy or save it again",
                                   printable(name), step == Step::damaged ? "damaged" : "cut off"));
    }
    unpacked.append(piece, 0, made);
  }
  packed.remove_prefix(packed.size() - stream.avail_in);
}

void add_deflated(const std::string& name, std::string_view& packed, int window_bits,
                  std::size_t most_bytes, std::string& unpacked) {
  z_stream stream{};
  if (inflateInit2(&stream, window_bits) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> owner(&stream, inflateEnd);
  const auto advance = [&stream] {
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_STREAM_END) return Step::ended;
    return status == Z_OK || status == Z_BUF_ERROR ? Step::going : Step::damaged;
  };
  drain_stream(name, packed, stream, advance, most_bytes, unpacked);
}

void add_bzip2(const std::string& name, std::string_view& packed, std::size_t most_bytes,
               std::string& unpacked) {
  bz_stream stream{};
  if (BZ2_bzDecompressInit(&stream, 0, 0) != BZ_OK) throw std::bad_alloc();
  const std::unique_ptr<bz_stream, int (*)(bz_stream*)> owner(&stream, BZ2_bzDecompressEnd);
  const auto advance = [&stream] {
    const int status = BZ2_bzDecompress(&stream);
    if (status == BZ_STREAM_END) return Step::ended;
    return status == BZ_OK ? Step::going : Step::damaged;
  };
  drain_stream(name, packed, stream, advance, most_bytes, unpacked);
}

void add_xz(const std::string& name, std::string_view& packed, std::size_t most_bytes,
            std::string& unpacked) {
  lzma_stream stream{};
  if (lzma_stream_decoder(&stream, kMostUnpackedBytes, 0) != LZMA_OK) throw std::bad_alloc();
  const std::unique_ptr<lzma_stream, void (*)(lzma_stream*)> owner(&stream, lzma_end);
  const auto advance = [&stream] {
    const lzma_ret status = lzma_code(&stream, LZMA_RUN);
    if (status == LZMA_STREAM_END) return Step::ended;
    return status == LZMA_OK || status == LZMA_BUF_ERROR ? Step::going : Step::damaged;
  };
  drain_stream(name, packed, stream, advance, most_bytes, unpacked);
}

bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1f\x8b"); }
bool is_xz(std::string_view bytes) { return bytes.starts_with("\3757zXZ\0"sv); }

// The first three letters alone could begin a heading.
bool is_bzip2(std::string_view bytes) {
  return bytes.size() >= 10 && bytes.starts_with("BZh") &&
         (bytes.substr(4, 6) == "1AY&SY" || bytes[4] == '\x17');
}

}  // namespace

void refuse_unpacked_size(const std::string& name, std::size_t most_bytes) {
  throw InputError(fmt::format(
      "{}: unpacked, it is over the limit of {}; keep only the data that the model needs",
      printable(name), show_bytes(static_cast<double>(most_bytes))));
}

std::string unpack(const std::string& name, std::string bytes, std::size_t most_bytes) {
  if (bytes.starts_with("\x28\xb5\x2f\xfd"))
    throw InputError(printable(name) + ": zstd compression cannot be read; use gzip, bzip2 or xz");
  if (!is_gzip(bytes) && !is_xz(bytes) && !is_bzip2(bytes)) return bytes;
  std::string unpacked;
  // Parallel compressors, and appending, put several streams in a file. Tapes pad it with zeros.
  for (std::string_view rest = bytes; rest.find_first_not_of('\0') != std::string_view::npos;) {
    if (is_gzip(bytes)) {
      add_deflated(name, rest, 16 + MAX_WBITS, most_bytes, unpacked);
    } else if (is_xz(bytes)) {
      add_xz(name, rest, most_bytes, unpacked);
    } else {
      add_bzip2(name, rest, most_bytes, unpacked);
    }
  }
  return unpacked;
}

std::string inflate_member(const std::string& name, std::string_view bytes,
                           std::size_t most_bytes) {
  std::string unpacked;
  add_deflated(name, bytes, -MAX_WBITS, most_bytes, unpacked);
  return unpacked;
}

}  // namespace manywalk::data
