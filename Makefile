EXTENSION = gql
EXTVERSION = 1.0
MODULE_big = gql
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))
DATA_built = gql--$(EXTVERSION).sql
REGRESS = $(sort $(basename $(notdir $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=gql --encoding=UTF8 --no-locale

PG_CPPFLAGS = -Isrc
PG_CFLAGS = -MMD -MP -fno-semantic-interposition
SHLIB_LINK = -lpcre2-8 -licuuc -lm -Wl,-Bsymbolic-functions
EXTRA_CLEAN = $(OBJS:.o=.d)

# The JIT gains nothing from inlining our functions, and bitcode doubles the build time.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

gql--$(EXTVERSION).sql: $(sort $(wildcard src/sql/*.sql))
	cat $^ >$@

-include $(OBJS:.o=.d)
