/* Compresses standard input to standard output, or with -d decompresses it.
 *
 *     cc pipe.c $(pkg-config --cflags --libs surprisal) -o pipe
 *     ./pipe <notes.txt | surprisal -d
 */

#include <stdio.h>
#include <string.h>
#include <surprisal.h>

static int fail(const char *why) {
    fprintf(stderr, "pipe: %s\n", why);
    return 1;
}

/* Runs the encoder or the decoder, whichever is not null, and returns an exit status. */
static int copy(surprisal_encoder *encoder, surprisal_decoder *decoder) {
    static uint8_t in[1 << 16], out[1 << 16];
    surprisal_buffers buffers = {0};
    int status = SURPRISAL_OK;

    while (status == SURPRISAL_OK) {
        if (buffers.avail_in == 0 && !feof(stdin)) {
            buffers.next_in = in;
            buffers.avail_in = fread(in, 1, sizeof in, stdin);
            if (ferror(stdin)) return fail("cannot read the input");
        }
        buffers.next_out = out;
        buffers.avail_out = sizeof out;

        int action = feof(stdin) ? SURPRISAL_FINISH : SURPRISAL_RUN;
        status = encoder ? surprisal_encode(encoder, &buffers, action) : surprisal_decode(decoder, &buffers, action);

        /* What came before an error has passed its check. */
        size_t len = sizeof out - buffers.avail_out;
        if (fwrite(out, 1, len, stdout) != len || fflush(stdout) != 0) return fail("cannot write the output");
    }
    if (status == SURPRISAL_END) return 0;
    return fail(decoder && *surprisal_decoder_message(decoder) ? surprisal_decoder_message(decoder)
                                                               : surprisal_status_text(status));
}

int main(int argc, char **argv) {
    surprisal_encoder *encoder = NULL;
    surprisal_decoder *decoder = NULL;
    int status;

    if (argc == 1) {
        status = surprisal_encoder_new(&encoder, SURPRISAL_PRESET_LZ, SURPRISAL_DEFAULT_LEVEL);
    } else if (argc == 2 && strcmp(argv[1], "-d") == 0) {
        status = surprisal_decoder_new(&decoder, SURPRISAL_DEFAULT_MEMORY_LIMIT, UINT64_MAX, 0);
    } else {
        return fail("usage: pipe [-d] <input >output");
    }
    int result = status < 0 ? fail(surprisal_status_text(status)) : copy(encoder, decoder);
    surprisal_encoder_free(encoder);
    surprisal_decoder_free(decoder);
    return result;
}
