// Input and output for the C++ twins of TL programs: buffered, with the standard library's
// fastest conversions.

#include <charconv>
#include <cmath>
#include <cstring>
#include <string_view>
#include <unistd.h>

#ifndef REAL
#define REAL float
#endif
using real = REAL;

constexpr size_t buffer_size = 1 << 16;
static char output[buffer_size], input[buffer_size];
static size_t written, unread, filled;

[[noreturn, gnu::cold]] inline void fail() { _exit(1); }

inline void flush() {
    for (size_t done = 0; done < written;) {
        const ssize_t count = write(STDOUT_FILENO, output + done, written - done);
        if (count <= 0) fail();
        done += count;
    }
    written = 0;
}

inline void write_text(std::string_view text) {
    if (buffer_size - written < text.size()) flush();
    std::memcpy(output + written, text.data(), text.size());
    written += text.size();
}

// In GHC's layout. The digits are Ryu's, which differ from GHC's for a few values.
[[gnu::noinline]] inline void write_number(float value) {
    constexpr size_t longest = 32;
    if (std::isnan(value)) return write_text("NaN");
    if (std::isinf(value)) return write_text(value < 0 ? "-Infinity" : "Infinity");
    if (buffer_size - written < longest) flush();
    const float size = std::fabs(value);
    const bool is_plain = size == 0 || (size >= 0.1f && size < 1e7f);
    const auto format = is_plain ? std::chars_format::fixed : std::chars_format::scientific;
    char *const start = output + written;
    char *end = std::to_chars(start, start + longest, value, format).ptr;
    char exponent[4] = {};
    if (!is_plain) std::memcpy(exponent, end -= 4, 4);
    if (!std::memchr(start, '.', end - start)) *end++ = '.', *end++ = '0';
    if (!is_plain) {
        *end++ = 'e';
        if (exponent[1] == '-') *end++ = '-';
        if (exponent[2] != '0') *end++ = exponent[2];
        *end++ = exponent[3];
    }
    written = end - output;
}

// In Python's layout.
[[gnu::noinline]] inline void write_number(double value) {
    constexpr size_t longest = 32;
    if (std::isnan(value)) return write_text("nan");
    if (std::isinf(value)) return write_text(value < 0 ? "-inf" : "inf");
    if (buffer_size - written < longest) flush();
    const double size = std::fabs(value);
    const bool is_plain = size == 0 || (size >= 1e-4 && size < 1e16);
    const auto format = is_plain ? std::chars_format::fixed : std::chars_format::scientific;
    char *const start = output + written;
    char *end = std::to_chars(start, start + longest, value, format).ptr;
    if (is_plain && !std::memchr(start, '.', end - start)) *end++ = '.', *end++ = '0';
    written = end - output;
}

// Benchmark inputs have one number on each line.
[[gnu::noinline]] inline real read_number() {
    for (;;) {
        const char *start = input + unread;
        if (auto end = static_cast<const char *>(std::memchr(start, '\n', filled - unread))) {
            real value = 0;
            if (std::from_chars(start, end, value).ptr != end) fail();
            unread = end + 1 - input;
            return value;
        }
        std::memmove(input, start, filled -= unread);
        unread = 0;
        const ssize_t count = read(STDIN_FILENO, input + filled, buffer_size - filled);
        if (count <= 0) fail();
        filled += count;
    }
}
