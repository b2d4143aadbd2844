# `make` builds the libraries, and `make install` copies them. Installing runs no cargo, so it can be left to root.

PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
CARGO_TARGET_DIR ?= target

built = $(CARGO_TARGET_DIR)/release
lib = $(DESTDIR)$(LIBDIR)
version = $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)

.PHONY: all install header

all:
	cargo build --release --locked --target-dir "$(CARGO_TARGET_DIR)"

install:
	@test -f "$(built)/libsurprisal.a" || { echo 'Nothing is built yet: run make first.' >&2; exit 1; }
	install -d "$(DESTDIR)$(PREFIX)/include" "$(lib)/pkgconfig"
	install -m 644 include/surprisal.h "$(DESTDIR)$(PREFIX)/include"
	install -m 644 "$(built)/libsurprisal.a" "$(lib)"
	install -m 755 "$(built)/libsurprisal.so" "$(lib)/libsurprisal.so.0"
	ln -sf libsurprisal.so.0 "$(lib)/libsurprisal.so"
	sed -e 's|@PREFIX@|$(PREFIX)|' -e 's|@LIBDIR@|$(LIBDIR)|' -e 's|@VERSION@|$(version)|' \
	    surprisal.pc.in >"$(lib)/pkgconfig/surprisal.pc"

header:
	cbindgen --quiet --output include/surprisal.h
