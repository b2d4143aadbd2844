# `make` builds the libraries, and `make install` copies them. Installing runs no cargo, so it can be left to root.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CARGO_TARGET_DIR ?= target
OBJCOPY ?= objcopy

built = $(CARGO_TARGET_DIR)/release
static = $(built)/static
lib = $(DESTDIR)$(LIBDIR)
version = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

.PHONY: all install header

# Cargo's archive exports all of Rust's runtime, whose `sqrt` and others would take the place of the program's own. So
# its members are linked into one object, in which only our functions stay global. Section groups are dissolved, or a
# linker could drop ours for those of another Rust library, and the bitcode goes, since it repeats the symbols.
# The result replaces Cargo's archive, and is also kept where the next `cargo build` cannot undo that.
all:
	cargo build --release --locked --target-dir "$(CARGO_TARGET_DIR)"
	mkdir -p "$(static)"
ifeq ($(shell uname),Linux)
	$(LD) --relocatable --force-group-allocation --whole-archive "$(built)/libsurprisal.a" -o "$(static)/surprisal.o"
	$(OBJCOPY) --wildcard --keep-global-symbol='surprisal_*' --remove-section=.llvmbc --remove-section=.llvmcmd \
	    "$(static)/surprisal.o"
	rm -f "$(static)/libsurprisal.a"
	$(AR) rcs "$(static)/libsurprisal.a" "$(static)/surprisal.o"
	ln -f "$(static)/libsurprisal.a" "$(built)"
else
	cp "$(built)/libsurprisal.a" "$(static)"
endif

install:
	@test -f "$(static)/libsurprisal.a" || { echo 'Nothing is built yet: run make first.' >&2; exit 1; }
	install -d "$(DESTDIR)$(PREFIX)/include" "$(lib)/pkgconfig"
	install -m 644 include/surprisal.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 "$(static)/libsurprisal.a" "$(lib)"
	install -m 755 "$(built)/libsurprisal.so" "$(lib)/libsurprisal.so.0"
	ln -sf libsurprisal.so.0 "$(lib)/libsurprisal.so"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@VERSION@|$(version)|' \
	    surprisal.pc.in >"$(lib)/pkgconfig/surprisal.pc"

header:
	cbindgen --quiet --output include/surprisal.h
