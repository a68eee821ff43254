/* Tables for the ziggurat method (Marsaglia and Tsang, 2000): a density is covered by layers of equal
 * area, and these are their widths from the bottom up. A point in a layer that lies under the next layer
 * too is under the density, which settles about 98 draws in 100 with one multiplication. */
#pragma once

enum { ZIGGURAT_LAYERS = 256 };

extern const double ZIGGURAT_EXPONENTIAL[ZIGGURAT_LAYERS + 1];
extern const double ZIGGURAT_NORMAL[ZIGGURAT_LAYERS + 1];
