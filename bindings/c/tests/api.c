/* The library as C sees it. Buffers are allocated at their exact size, so that valgrind sees any byte too far. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <surprisal.h>

#define CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s, line %d: %s\n", __func__, __LINE__, #condition), exit(1)))

#define MEMORY SURPRISAL_DEFAULT_MEMORY_LIMIT

enum { LEN = 6000, ROOM = 2 * LEN };

/* Made once: some text, and its frame. */
static uint8_t text[LEN], frame[ROOM];
static size_t frame_len = ROOM;

static uint8_t *random_bytes(size_t len) {
    static uint64_t state = 1;
    uint8_t *bytes = malloc(len);
    for (size_t i = 0; i < len; i++) bytes[i] = (uint8_t)((state = state * 6364136223846793005u + 1) >> 56);
    return bytes;
}

/* The length of the frame that `data` came back from. */
static size_t round_trip(const uint8_t *data, size_t len, int preset, int level) {
    size_t packed_len = surprisal_compress_bound(len), back_len = len;
    uint8_t *packed = malloc(packed_len), *back = len ? malloc(len) : NULL;
    uint64_t size;
    CHECK(surprisal_compress(packed, &packed_len, data, len, preset, level) == SURPRISAL_OK);
    CHECK(surprisal_decompressed_size(&size, packed, packed_len) == SURPRISAL_OK && size == len);
    CHECK(surprisal_decompress(back, &back_len, packed, packed_len, MEMORY) == SURPRISAL_OK);
    CHECK(back_len == len && (len == 0 || memcmp(back, data, len) == 0));
    free(packed), free(back);
    return packed_len;
}

static int decompress(const uint8_t *stream, size_t len, uint64_t memory_limit) {
    uint8_t out[ROOM];
    size_t out_len = sizeof out;
    return surprisal_decompress(out, &out_len, stream, len, memory_limit);
}

static void every_preset_shrinks_text_and_keeps_noise_within_the_bound(void) {
    uint8_t *noise = random_bytes(LEN);
    for (int preset = SURPRISAL_PRESET_LEVELS; preset <= SURPRISAL_PRESET_MESSAGES; preset++) {
        for (int level = 0; level <= (preset == SURPRISAL_PRESET_MESSAGES ? 0 : 9); level++) {
            CHECK(round_trip(text, LEN, preset, level) < LEN * 3 / 4);
            CHECK(round_trip(noise, LEN, preset, level) > LEN);
            round_trip(noise, 1, preset, level);
            round_trip(NULL, 0, preset, level);
        }
    }
    free(noise);
}

static void auto_makes_a_table_far_smaller_than_lz_does(void) {
    static char table[40000];
    size_t len = 0;
    for (int row = 0; row < 2000; row++) len += (size_t)sprintf(table + len, "%d,item,%d.50\n", row, row * 3);
    const uint8_t *data = (const uint8_t *)table;
    size_t with_lz = round_trip(data, len, SURPRISAL_PRESET_LZ, 0);
    for (int level = 0; level <= 6; level += 3) {
        CHECK(round_trip(data, len, SURPRISAL_PRESET_AUTO, level) < with_lz / 2);
        round_trip(NULL, 0, SURPRISAL_PRESET_AUTO, level);
    }
}

static void the_bound_holds_across_blocks_and_segments(void) {
    size_t len = (4 << 20) + 1;
    uint8_t *noise = random_bytes(len);
    round_trip(noise, len, SURPRISAL_PRESET_LEVELS, 1);
    CHECK(surprisal_compress_bound(SIZE_MAX) == 0);
    free(noise);
}

static void short_buffers_are_errors(void) {
    for (size_t lack = 1; lack <= frame_len; lack += frame_len - 1) {
        size_t len = frame_len - lack;
        uint8_t *out = malloc(len);
        CHECK(surprisal_compress(out, &len, text, LEN, SURPRISAL_PRESET_LZ, 0) == SURPRISAL_ERROR_BUFFER);
        CHECK(surprisal_decompress(out, &len, frame, frame_len, MEMORY) == SURPRISAL_ERROR_BUFFER);
        CHECK(len == frame_len - lack);
        free(out);
    }
    uint8_t out[LEN];
    size_t len = LEN - 1;
    CHECK(surprisal_decompress(out, &len, frame, frame_len, MEMORY) == SURPRISAL_ERROR_BUFFER);
    len = frame_len;
    CHECK(surprisal_compress(out, &len, text, LEN, SURPRISAL_PRESET_LZ, 0) == SURPRISAL_OK);
}

static void null_pointers_are_errors(void) {
    uint8_t out[ROOM];
    size_t len = sizeof out;
    uint64_t size;
    surprisal_encoder *encoder;
    surprisal_decoder *decoder;
    CHECK(surprisal_encoder_new(&encoder, 0, 0) == SURPRISAL_OK);
    CHECK(surprisal_decoder_new(&decoder, MEMORY, UINT64_MAX, 0) == SURPRISAL_OK);
    surprisal_buffers sound = {text, 1, out, 1}, no_input = {NULL, 1, out, 1}, no_output = {text, 1, NULL, 1};
    int statuses[] = {
        surprisal_compress(NULL, &len, text, LEN, 0, 0),
        surprisal_compress(out, NULL, text, LEN, 0, 0),
        surprisal_compress(out, &len, NULL, LEN, 0, 0),
        surprisal_decompress(NULL, &len, frame, frame_len, MEMORY),
        surprisal_decompress(out, NULL, frame, frame_len, MEMORY),
        surprisal_decompress(out, &len, NULL, frame_len, MEMORY),
        surprisal_decompressed_size(NULL, frame, frame_len),
        surprisal_decompressed_size(&size, NULL, frame_len),
        surprisal_encoder_new(NULL, 0, 0),
        surprisal_encode(NULL, &sound, SURPRISAL_RUN),
        surprisal_encode(encoder, NULL, SURPRISAL_RUN),
        surprisal_encode(encoder, &no_input, SURPRISAL_RUN),
        surprisal_encode(encoder, &no_output, SURPRISAL_RUN),
        surprisal_encoder_reset(NULL),
        surprisal_decoder_new(NULL, MEMORY, UINT64_MAX, 0),
        surprisal_decode(NULL, &sound, SURPRISAL_RUN),
        surprisal_decode(decoder, NULL, SURPRISAL_RUN),
        surprisal_decode(decoder, &no_input, SURPRISAL_RUN),
        surprisal_decode(decoder, &no_output, SURPRISAL_RUN),
        surprisal_decoder_reset(NULL),
    };
    for (size_t i = 0; i < sizeof statuses / sizeof *statuses; i++) CHECK(statuses[i] == SURPRISAL_ERROR_NULL);
    CHECK(strstr(surprisal_decoder_message(NULL), "null"));
    surprisal_encoder_free(encoder), surprisal_encoder_free(NULL);
    surprisal_decoder_free(decoder), surprisal_decoder_free(NULL);
}

static void arguments_out_of_range_are_errors(void) {
    int presets[][2] = {{-1, 0}, {4, 0}, {0, -1}, {0, 10}, {1, 10}, {2, 10}, {SURPRISAL_PRESET_MESSAGES, 1}};
    surprisal_encoder *encoder;
    surprisal_decoder *decoder;
    for (size_t i = 0; i < sizeof presets / sizeof *presets; i++) {
        CHECK(surprisal_encoder_new(&encoder, presets[i][0], presets[i][1]) == SURPRISAL_ERROR_ARGUMENT);
        CHECK(encoder == NULL);
    }
    CHECK(surprisal_decoder_new(&decoder, MEMORY, UINT64_MAX, 2) == SURPRISAL_ERROR_ARGUMENT && !decoder);

    uint8_t out[100] = {0};
    surprisal_buffers sound = {text, 1, out, 1}, overlapping = {out, 51, out + 50, 50};
    surprisal_buffers endless = {text, SIZE_MAX, out, 1};
    CHECK(surprisal_encoder_new(&encoder, 0, 0) == SURPRISAL_OK);
    CHECK(surprisal_encode(encoder, &sound, 3) == SURPRISAL_ERROR_ARGUMENT);
    CHECK(surprisal_encode(encoder, &overlapping, SURPRISAL_RUN) == SURPRISAL_ERROR_ARGUMENT);
    CHECK(surprisal_encode(encoder, &endless, SURPRISAL_RUN) == SURPRISAL_ERROR_ARGUMENT);
    surprisal_encoder_free(encoder);
}

static void bad_streams_get_their_cause(void) {
    uint8_t bad[ROOM] = {0};
    uint64_t size;
    for (size_t len = 0; len < frame_len; len++) {
        if (len > 20 && len < frame_len - 20) continue;
        CHECK(decompress(frame, len, MEMORY) == SURPRISAL_ERROR_TRUNCATED);
        CHECK(surprisal_decompressed_size(&size, frame, len) == SURPRISAL_ERROR_TRUNCATED);
    }
    CHECK(decompress(text, LEN, MEMORY) == SURPRISAL_ERROR_FORMAT);
    CHECK(decompress(frame, frame_len, 1 << 20) == SURPRISAL_ERROR_MEMORY_LIMIT);
    memcpy(bad, frame, frame_len);
    CHECK(decompress(bad, frame_len + 1, MEMORY) == SURPRISAL_ERROR_TRAILING);
    bad[frame_len / 2] ^= 1;
    CHECK(decompress(bad, frame_len, MEMORY) == SURPRISAL_ERROR_CORRUPT);
    bad[4] = 2;
    CHECK(decompress(bad, frame_len, MEMORY) == SURPRISAL_ERROR_UNSUPPORTED);
}

static void the_length_written_is_set_after_any_error_in_the_stream(void) {
    struct { size_t len, damage; int status; size_t written; } cases[] = {
        {0, 0, SURPRISAL_ERROR_TRUNCATED, 0},
        {frame_len + 1, frame_len, SURPRISAL_ERROR_TRAILING, LEN},
        {2 * frame_len + 1, 2 * frame_len, SURPRISAL_ERROR_TRAILING, 2 * LEN},
        {2 * frame_len, 0, SURPRISAL_ERROR_FORMAT, 0},
        {2 * frame_len, frame_len + 4, SURPRISAL_ERROR_UNSUPPORTED, LEN},
        {2 * frame_len, frame_len + frame_len / 2, SURPRISAL_ERROR_CORRUPT, LEN},
        {frame_len + frame_len / 2, 2 * frame_len, SURPRISAL_ERROR_TRUNCATED, LEN},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        uint8_t two[2 * ROOM] = {0}, out[3 * LEN];
        size_t len = sizeof out;
        memcpy(two, frame, frame_len), memcpy(two + frame_len, frame, frame_len);
        two[cases[i].damage] ^= 2;
        CHECK(surprisal_decompress(out, &len, two, cases[i].len, MEMORY) == cases[i].status);
        CHECK(len == cases[i].written && memcmp(out, text, len < LEN ? len : LEN) == 0);
    }
    uint8_t out[LEN];
    size_t len = sizeof out;
    CHECK(surprisal_decompress(out, &len, frame, frame_len, 1 << 20) == SURPRISAL_ERROR_MEMORY_LIMIT && len == 0);
}

static void refused_arguments_leave_the_length_as_it_was(void) {
    uint8_t out[ROOM] = {0};
    size_t len = sizeof out;
    CHECK(surprisal_compress(out, &len, text, LEN, SURPRISAL_PRESET_LZ, 10) == SURPRISAL_ERROR_ARGUMENT);
    CHECK(surprisal_decompress(out, &len, out, 1, MEMORY) == SURPRISAL_ERROR_ARGUMENT);
    CHECK(surprisal_decompress(out, &len, NULL, 1, MEMORY) == SURPRISAL_ERROR_NULL);
    CHECK(len == sizeof out);
}

static void the_size_is_that_of_the_data_before_trailing_bytes_and_else_zero(void) {
    uint8_t padded[ROOM] = {0}, out[LEN];
    uint64_t size = 1;
    memcpy(padded, frame, frame_len);
    CHECK(surprisal_decompressed_size(&size, padded, sizeof padded) == SURPRISAL_ERROR_TRAILING && size == LEN);
    size_t len = (size_t)size;
    CHECK(surprisal_decompress(out, &len, padded, sizeof padded, MEMORY) == SURPRISAL_ERROR_TRAILING);
    CHECK(len == LEN && memcmp(out, text, LEN) == 0);

    CHECK(surprisal_decompressed_size(&size, frame, frame_len - 1) == SURPRISAL_ERROR_TRUNCATED && size == 0);
    size = 1;
    CHECK(surprisal_decompressed_size(&size, NULL, 1) == SURPRISAL_ERROR_NULL && size == 0);
}

static void an_error_has_a_message_and_stays_until_a_reset(void) {
    uint8_t out[ROOM];
    surprisal_decoder *decoder;
    surprisal_buffers buffers = {frame, frame_len, out, sizeof out};
    CHECK(surprisal_decoder_new(&decoder, MEMORY, LEN, 0) == SURPRISAL_OK);
    CHECK(surprisal_decode(decoder, &buffers, SURPRISAL_RUN) == SURPRISAL_OK);
    buffers.next_in = frame, buffers.avail_in = frame_len;
    CHECK(surprisal_decode(decoder, &buffers, SURPRISAL_RUN) == SURPRISAL_ERROR_OUTPUT_LIMIT);
    const char *message = surprisal_decoder_message(decoder);
    CHECK(surprisal_decode(decoder, &buffers, SURPRISAL_FINISH) == SURPRISAL_ERROR_OUTPUT_LIMIT);
    CHECK(strstr(message, "output limit of 6000 bytes") && buffers.next_out == out + LEN);

    CHECK(surprisal_decoder_reset(decoder) == SURPRISAL_OK && !*surprisal_decoder_message(decoder));
    buffers.next_in = frame, buffers.avail_in = frame_len;
    CHECK(surprisal_decode(decoder, &buffers, SURPRISAL_FINISH) == SURPRISAL_END);
    surprisal_decoder_free(decoder);
}

static void streams_go_a_byte_at_a_time_and_encoders_can_be_reused(void) {
    uint8_t out[ROOM];
    surprisal_encoder *encoder;
    surprisal_decoder *decoder;
    CHECK(surprisal_encoder_new(&encoder, SURPRISAL_PRESET_LZ, 0) == SURPRISAL_OK);
    CHECK(surprisal_decoder_new(&decoder, MEMORY, UINT64_MAX, 0) == SURPRISAL_OK);
    for (int pass = 0; pass < 3; pass++) {
        int encodes = pass < 2, status = SURPRISAL_OK;
        const uint8_t *end = encodes ? text + LEN : frame + frame_len;
        surprisal_buffers buffers = {encodes ? text : frame, 0, out, 0};
        while (status == SURPRISAL_OK) {
            buffers.avail_in = buffers.next_in < end, buffers.avail_out = 1;
            int action = buffers.avail_in ? SURPRISAL_RUN : SURPRISAL_FINISH;
            status = encodes ? surprisal_encode(encoder, &buffers, action)
                             : surprisal_decode(decoder, &buffers, action);
        }
        size_t len = encodes ? frame_len : LEN;
        CHECK(status == SURPRISAL_END && buffers.next_out == out + len);
        CHECK(memcmp(out, encodes ? frame : text, len) == 0);
        CHECK(surprisal_encoder_reset(encoder) == SURPRISAL_OK);
    }
    surprisal_encoder_free(encoder), surprisal_decoder_free(decoder);
}

static void a_flush_makes_all_input_decodable_and_the_frame_goes_on(void) {
    uint8_t wire[ROOM], out[LEN];
    surprisal_encoder *encoder;
    surprisal_decoder *decoder;
    surprisal_buffers sent = {text, 0, wire, sizeof wire}, got = {wire, 0, out, sizeof out};
    CHECK(surprisal_encoder_new(&encoder, SURPRISAL_PRESET_MESSAGES, 0) == SURPRISAL_OK);
    CHECK(surprisal_decoder_new(&decoder, 2 << 20, UINT64_MAX, 0) == SURPRISAL_OK);
    for (size_t len = 100; len <= 1000; len += 100) {
        sent.avail_in = 100;
        CHECK(surprisal_encode(encoder, &sent, SURPRISAL_FLUSH) == SURPRISAL_OK);
        got.avail_in = (size_t)(sent.next_out - got.next_in);
        CHECK(surprisal_decode(decoder, &got, SURPRISAL_RUN) == SURPRISAL_OK);
        CHECK(got.next_out == out + len && memcmp(out, text, len) == 0);
        CHECK(surprisal_encode(encoder, &sent, SURPRISAL_FLUSH) == SURPRISAL_OK && sent.next_out == got.next_in);
    }
    CHECK(surprisal_decode(decoder, &got, SURPRISAL_FINISH) == SURPRISAL_ERROR_TRUNCATED);

    sent.avail_out = 0;
    CHECK(surprisal_encode(encoder, &sent, SURPRISAL_FINISH) == SURPRISAL_ERROR_BUFFER);
    sent.avail_out = 100;
    CHECK(surprisal_encode(encoder, &sent, SURPRISAL_FINISH) == SURPRISAL_END);
    CHECK(surprisal_encode(encoder, &sent, SURPRISAL_FINISH) == SURPRISAL_END);
    CHECK(decompress(wire, (size_t)(sent.next_out - wire), MEMORY) == SURPRISAL_OK);
    sent.avail_in = 1;
    CHECK(surprisal_encode(encoder, &sent, SURPRISAL_RUN) == SURPRISAL_ERROR_FINISHED);
    surprisal_encoder_free(encoder), surprisal_decoder_free(decoder);
}

static void all_frames_are_read_unless_one_is_asked_for(void) {
    uint8_t two[2 * ROOM], out[2 * LEN];
    memcpy(two, frame, frame_len), memcpy(two + frame_len, frame, frame_len);
    for (size_t frames = 1; frames <= 2; frames++) {
        surprisal_decoder *decoder;
        surprisal_buffers buffers = {two, 2 * frame_len, out, sizeof out};
        CHECK(surprisal_decoder_new(&decoder, MEMORY, UINT64_MAX, frames == 1 ? SURPRISAL_SINGLE_FRAME : 0) == 0);
        CHECK(surprisal_decode(decoder, &buffers, frames == 1 ? SURPRISAL_RUN : SURPRISAL_FINISH) == SURPRISAL_END);
        CHECK(buffers.next_in == two + frames * frame_len && buffers.next_out == out + frames * LEN);
        surprisal_decoder_free(decoder);
    }
}

static void every_status_has_a_text_of_its_own(void) {
    for (int status = SURPRISAL_ERROR_INTERNAL; status <= SURPRISAL_END; status++) {
        for (int other = status + 1; other <= SURPRISAL_END + 1; other++) {
            CHECK(strcmp(surprisal_status_text(status), surprisal_status_text(other)) != 0);
        }
    }
    CHECK(strcmp(surprisal_version(), VERSION) == 0);
}

int main(void) {
    void (*tests[])(void) = {
        every_preset_shrinks_text_and_keeps_noise_within_the_bound,
        auto_makes_a_table_far_smaller_than_lz_does,
        the_bound_holds_across_blocks_and_segments,
        short_buffers_are_errors,
        null_pointers_are_errors,
        arguments_out_of_range_are_errors,
        bad_streams_get_their_cause,
        the_length_written_is_set_after_any_error_in_the_stream,
        refused_arguments_leave_the_length_as_it_was,
        the_size_is_that_of_the_data_before_trailing_bytes_and_else_zero,
        an_error_has_a_message_and_stays_until_a_reset,
        streams_go_a_byte_at_a_time_and_encoders_can_be_reused,
        a_flush_makes_all_input_decodable_and_the_frame_goes_on,
        all_frames_are_read_unless_one_is_asked_for,
        every_status_has_a_text_of_its_own,
    };
    uint8_t *noise = random_bytes(LEN);
    for (size_t i = 0; i < LEN; i++) text[i] = (uint8_t)"eeeettaon shrdl\n"[noise[i] % 16];
    free(noise);
    CHECK(surprisal_compress(frame, &frame_len, text, LEN, SURPRISAL_PRESET_LZ, 0) == SURPRISAL_OK);

    size_t count = sizeof tests / sizeof *tests;
    for (size_t i = 0; i < count; i++) tests[i]();
    printf("%zu passed, 0 failed\n", count);
}
