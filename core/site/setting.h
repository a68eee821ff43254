/* Tables of settings, and how a tree is bound to structs by them. One row gives a setting its key,
 * kind, default, range and help; parsing, overrides and the reference page all follow from the rows.
 * Tables are constant, and any code may walk them, starting from SITE_SETTINGS in tables.h. */
#pragma once

#include "core/site/site.h"
#include "core/site/tree.h"

typedef struct Setting Setting;

typedef struct {
    Site *site; /* filled in the order of the rows, so a row may rely on those before it */
    const Tree *root;
    Mistakes *mistakes;
    Buffer path; /* the dotted key of what is being read */
    size_t mistakes_before_layout;
    bool layout_is_sound; /* it has been read and checked, with no mistake */
} Binder;

/* A kind of value. To add one, define a SettingKind beside the table that needs it. */
typedef struct {
    const char *name; /* for people: "duration" */
    TreeShape shape;  /* TREE_EMPTY for a kind that takes several shapes and tells them apart itself */
    size_t size;      /* of the field, for kinds that serve as the items of a list */
    /* Gets a value of the right shape. Fills the field, or calls setting_refuse and returns false. */
    bool (*read)(Binder *binder, const Setting *setting, const Tree *value, void *field);
} SettingKind;

/* A table is an array of these that ends with a row of zeros. */
struct Setting {
    const char *key;
    const SettingKind *kind;
    size_t offset;
    bool required;
    const char *fallback;       /* the default, as it would be written in the file */
    const char *otherwise;      /* or else, in words, the default that `settle` works out */
    double low, high;           /* of a number, or a duration in milliseconds; both 0 for any */
    const char *const *choices; /* in the order of the enum, ending with NULL */
    const Setting *table;       /* of a group, or of each item */
    size_t item_size;           /* of the struct that `table` fills for each item */
    const SettingKind *item;    /* of a list of plain values */
    size_t most;                /* items in a list; 0 for any number */
    /* Works out a default, or checks against earlier rows. `value` is NULL if none was given, and
     * `owner` is the struct that holds the field. Not called for a value that was refused. */
    void (*settle)(Binder *binder, const Tree *value, void *owner);
    const char *help;
};

extern const SettingKind KIND_TEXT;     /* const char *, not empty */
extern const SettingKind KIND_NAME;     /* const char *, safe as a Kafka key, in a URL and as a file name */
extern const SettingKind KIND_INTEGER;  /* int */
extern const SettingKind KIND_NUMBER;   /* double */
extern const SettingKind KIND_DURATION; /* Duration */
extern const SettingKind KIND_CLOCK;    /* Duration since midnight */
extern const SettingKind KIND_DATE;     /* int64_t, days since 1970 */
extern const SettingKind KIND_CHOICE;   /* an enum */

/* The rows of a group count their offsets from the group's own, which may be 0. */
extern const SettingKind KIND_GROUP;

/* These two fill a struct of `items` and `count`. Under KIND_NAMED, a map, each item's struct starts
 * with a `const char *name` that gets its key. */
extern const SettingKind KIND_LIST;
extern const SettingKind KIND_NAMED;

/* Fills `owner` from `map`, which may be NULL for all defaults. */
void setting_bind(Binder *binder, const Setting *table, const Tree *map, void *owner);

/* The same for one row. `value` may be NULL. */
void setting_bind_row(Binder *binder, const Setting *row, const Tree *value, void *owner);

/* Reads one value into its field, for kinds that are built from others. */
bool setting_read(Binder *binder, const Setting *setting, const Tree *value, void *field);

/* Records "PATH: message" at the value's place, or at the top for NULL. Returns false. */
bool setting_refuse(Binder *binder, const Tree *value, const char *format, ...) PRINTF_LIKE(3, 4);

/* Which of two values that disagree to blame: `value`, unless only `other` came from an override. */
const Tree *setting_blame(const Tree *value, const Tree *other);

/* Appends "1s to 1d", or nothing if the setting has no range. */
void setting_add_range(Buffer *out, const Setting *setting);
