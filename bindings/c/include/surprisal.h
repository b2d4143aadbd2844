/* surprisal: compression for files, arrays and messages.
 *
 * An encoder writes one frame: a header, blocks of compressed data, and an end mark. A stream is one frame, or
 * several that were joined.
 *
 * A function that can fail returns a negative SURPRISAL_ERROR_*. A null pointer is such an error, except for a
 * buffer of no bytes and in the functions that free. Input and output must not overlap. An encoder or decoder may
 * be used by any thread, but by only one at a time. */

#ifndef SURPRISAL_H
#define SURPRISAL_H

/* Made by `make header`. Do not edit. */

#include <stddef.h>
#include <stdint.h>

// A preset. Levels 5 to 9 are context mixing, which is slow and gives the smallest output. Level 1 is Huffman
// coding and 2 to 4 are arithmetic coding, which do not look for repeats.
#define SURPRISAL_PRESET_LEVELS 0

// A preset for ordinary files. It finds repeats, as zstd does. The level is how hard it looks.
#define SURPRISAL_PRESET_LZ 1

// A preset for arrays of numbers, whose type it finds. The level is how hard it tries.
#define SURPRISAL_PRESET_NUMBERS 2

// A preset for a connection that is flushed after each message. It has only the default level.
#define SURPRISAL_PRESET_MESSAGES 3

// A preset that finds what the data is, and does best on tables, JSON and logs. The level is how hard it tries.
#define SURPRISAL_PRESET_AUTO 5

// Pass this as a level to get the preset's default: 6 for SURPRISAL_PRESET_LEVELS, and 3 for LZ, NUMBERS and AUTO.
#define SURPRISAL_DEFAULT_LEVEL 0

// A memory limit that every preset fits: 1 GiB.
#define SURPRISAL_DEFAULT_MEMORY_LIMIT 1073741824

// An action: more input may follow.
#define SURPRISAL_RUN 0

// An action: make all the input so far decodable, without ending the frame. A decoder takes it as SURPRISAL_RUN.
#define SURPRISAL_FLUSH 1

// An action: no input follows what is in the buffers.
#define SURPRISAL_FINISH 2

// A decoder's flag: stop at the end of the first frame, and take no byte past it.
#define SURPRISAL_SINGLE_FRAME 1

// Success. A streaming call has gone as far as its buffers let it.
#define SURPRISAL_OK 0

// The stream is whole, and all of its output has been written.
#define SURPRISAL_END 1

// A pointer is null.
#define SURPRISAL_ERROR_NULL -1

// A preset, level, action, flag or length is out of range, or the buffers overlap.
#define SURPRISAL_ERROR_ARGUMENT -2

// The output buffer is too short. A streaming call gives this only if `avail_out` was 0; repeat it with room.
#define SURPRISAL_ERROR_BUFFER -3

// An encoder was given input after its end mark.
#define SURPRISAL_ERROR_FINISHED -4

// The system refused memory.
#define SURPRISAL_ERROR_MEMORY -5

// The input is not a surprisal stream.
#define SURPRISAL_ERROR_FORMAT -6

// The stream needs a later version of this library, or a prior.
#define SURPRISAL_ERROR_UNSUPPORTED -7

// The stream is damaged.
#define SURPRISAL_ERROR_CORRUPT -8

// The input ends before the end mark.
#define SURPRISAL_ERROR_TRUNCATED -9

// Other bytes follow the last frame. All the data before them has been written.
#define SURPRISAL_ERROR_TRAILING -10

// A frame needs more memory than the limit.
#define SURPRISAL_ERROR_MEMORY_LIMIT -11

// The data is longer than the output limit.
#define SURPRISAL_ERROR_OUTPUT_LIMIT -12

// A fault in this library. The encoder or decoder can only be freed.
#define SURPRISAL_ERROR_INTERNAL -13

// Reads a stream of frames.
typedef struct surprisal_decoder surprisal_decoder;

// Writes one frame.
typedef struct surprisal_encoder surprisal_encoder;

// The input and output of a streaming call. The call advances each pointer and lowers its count by the bytes used.
typedef struct surprisal_buffers {
  const uint8_t *next_in;
  size_t avail_in;
  uint8_t *next_out;
  size_t avail_out;
} surprisal_buffers;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.1.0".
const char *surprisal_version(void);

// A static text for any status.
const char *surprisal_status_text(int status);

// The most that `len` bytes compress to at any preset, if they are not flushed. 0 if that is over SIZE_MAX.
size_t surprisal_compress_bound(size_t len);

// Compresses `src` into one frame. `*dst_len` is the room in `dst`. It becomes the number of bytes written, even if
// the call fails. Only SURPRISAL_ERROR_NULL and SURPRISAL_ERROR_ARGUMENT leave it as it was.
int surprisal_compress(uint8_t *dst,
                       size_t *dst_len,
                       const uint8_t *src,
                       size_t src_len,
                       int preset,
                       int level);

// Decompresses all the frames in `src`, with `*dst_len` as in surprisal_compress. After SURPRISAL_ERROR_TRAILING
// that is the length of all the data. What is said of checksums at surprisal_decode holds here too.
int surprisal_decompress(uint8_t *dst,
                         size_t *dst_len,
                         const uint8_t *src,
                         size_t src_len,
                         uint64_t memory_limit);

// Sets `*size` to the length that the frames in `src` claim to decode to, without decoding them. Hostile input can
// claim any length, so check it before you allocate that much. After SURPRISAL_ERROR_TRAILING it is the length for
// the frames before the other bytes, and after any other error it is 0.
int surprisal_decompressed_size(uint64_t *size,
                                const uint8_t *src,
                                size_t src_len);

// Sets `*encoder` to a new encoder of one frame, or on failure to null.
int surprisal_encoder_new(struct surprisal_encoder **encoder, int preset, int level);

// Compresses until the input is used up or the output is full. If it leaves `avail_out` at 0, call it again with
// more room and the same action. It returns SURPRISAL_END once SURPRISAL_FINISH has written all of the frame.
// It updates `*buffers` even when it fails.
int surprisal_encode(struct surprisal_encoder *encoder,
                     struct surprisal_buffers *buffers,
                     int action);

// Forgets the frame, and starts another with the same preset and allocations.
int surprisal_encoder_reset(struct surprisal_encoder *encoder);

// Frees an encoder. A frame that was not finished stays without its end mark.
void surprisal_encoder_free(struct surprisal_encoder *encoder);

// Sets `*decoder` to a new decoder, or on failure to null. It refuses a frame that needs more than `memory_limit`,
// and a block that would take the output past `output_limit`; UINT64_MAX is no limit. `flags` is 0 or
// SURPRISAL_SINGLE_FRAME.
int surprisal_decoder_new(struct surprisal_decoder **decoder,
                          uint64_t memory_limit,
                          uint64_t output_limit,
                          uint32_t flags);

// Decompresses until the input is used up or the output is full. If it leaves `avail_out` at 0, call it again with
// more room. It updates `*buffers` even when it fails.
//
// It writes only bytes whose checksum has passed, unless their frame was made without checks, as by the tool's
// --no-check. Damage to such a frame may show only after wrong bytes have been written, so trust none of them before
// SURPRISAL_END or SURPRISAL_ERROR_TRAILING. The encoder here always writes checks.
//
// Another frame could follow any frame, so pass SURPRISAL_FINISH once the input has ended. Only then does it
// return SURPRISAL_END, or SURPRISAL_ERROR_TRUNCATED if the stream was cut short. With SURPRISAL_SINGLE_FRAME it
// also returns SURPRISAL_END at the end of the first frame. After an error in the stream, every call gives that
// error until the decoder is reset.
int surprisal_decode(struct surprisal_decoder *decoder,
                     struct surprisal_buffers *buffers,
                     int action);

// What is wrong with the stream and at which byte, or "" if nothing is. The text lasts until the decoder is reset
// or freed.
const char *surprisal_decoder_message(const struct surprisal_decoder *decoder);

// Forgets the stream and any error, and starts another with the same limits and allocations.
int surprisal_decoder_reset(struct surprisal_decoder *decoder);

// Frees a decoder.
void surprisal_decoder_free(struct surprisal_decoder *decoder);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SURPRISAL_H */
