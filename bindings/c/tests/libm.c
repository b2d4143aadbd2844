/* Rust's runtime has mathematical functions of its own, which ignore errno and the rounding mode. A program that links
 * the static library must still get those of its C library. Compile this with -fno-builtin. */

#include <assert.h>
#include <errno.h>
#include <fenv.h>
#include <math.h>
#include <surprisal.h>

#define IS_DOMAIN_ERROR(call) (errno = 0, isnan(call) && errno == EDOM)

int main(void) {
    assert(surprisal_compress_bound(1) > 1);
    assert(IS_DOMAIN_ERROR(sqrt(-4)) && IS_DOMAIN_ERROR(sqrtf(-4)));
    assert(IS_DOMAIN_ERROR(fmod(1, 0)) && IS_DOMAIN_ERROR(fmodf(1, 0)));
    assert(fesetround(FE_UPWARD) == 0 && rint(0.25) == 1 && rintf(0.25f) == 1);
    assert(fesetround(FE_TOWARDZERO) == 0 && rint(0.75) == 0 && rintf(0.75f) == 0);
}
