#include "schemas/records.h"
