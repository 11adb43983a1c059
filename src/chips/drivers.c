#include "chip.h"

extern const struct chip_driver lp5814_driver;
extern const struct chip_driver lp5815_driver;
extern const struct chip_driver lp5816_driver;
extern const struct chip_driver lp5817_driver;
extern const struct chip_driver lp5810_driver;
extern const struct chip_driver lp5811_driver;
extern const struct chip_driver lp5812_driver;
extern const struct chip_driver lp5813_driver;
extern const struct chip_driver bd2812_driver;
extern const struct chip_driver tpld2001_driver;
extern const struct chip_driver lp5899_driver;
extern const struct chip_driver ws2812_driver;
extern const struct chip_driver sysfs_driver;
extern const struct chip_driver gpio_driver;

const struct chip_driver *const chip_drivers[] = {
#ifdef HAVE_LP5814
	&lp5814_driver,
	&lp5815_driver,
	&lp5816_driver,
	&lp5817_driver,
#endif
#ifdef HAVE_LP5810
	&lp5810_driver,
	&lp5811_driver,
	&lp5812_driver,
	&lp5813_driver,
#endif
#ifdef HAVE_BD2812
	&bd2812_driver,
#endif
#ifdef HAVE_TPLD2001
	&tpld2001_driver,
#endif
#ifdef HAVE_LP5899
	&lp5899_driver,
#endif
#ifdef HAVE_WS2812
	&ws2812_driver,
#endif
#ifdef HAVE_SYSFS
	&sysfs_driver,
#endif
#ifdef HAVE_GPIO
	&gpio_driver,
#endif
	NULL,
};
