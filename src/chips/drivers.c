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
	&lp5814_driver, &lp5815_driver, &lp5816_driver, &lp5817_driver, &lp5810_driver,
	&lp5811_driver, &lp5812_driver, &lp5813_driver, &bd2812_driver, &tpld2001_driver,
	&lp5899_driver, &ws2812_driver, &sysfs_driver,	&gpio_driver,	NULL,
};
