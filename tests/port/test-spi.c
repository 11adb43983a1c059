/* The SPI port against spidev's accounting on each kind of kernel. */
#include <errno.h>
#include <linux/spi/spidev.h>

#include "stand-in.h"

#define BUFSIZ_FILE "/sys/module/spidev/parameters/bufsiz"

static const uint8_t zeros[8192];
static struct traffic traffic;
static struct error error;

static int try_open(const char *bus, struct spi **ret)
{
	struct board *board = board_linux();

	traffic = (struct traffic){ 0 };
	return board->open_spi(board, bus, &traffic, ret, &error);
}

/* Opens the device and sends n transfers of one size, but for the last. */
static int send_many(size_t n, uint32_t size, uint32_t last_size)
{
	static struct spi_transfer transfers[1200];
	struct spi *spi;
	int r;

	if (try_open(SPI_NODE, &spi) < 0)
		fail_now("%s", error.message);
	for (size_t i = 0; i < n; i++)
		transfers[i] = (struct spi_transfer){
			.tx = zeros,
			.size = i + 1 < n ? size : last_size,
			.speed_hz = 1000000,
		};

	kernel.calls = 0;
	r = spi_send(spi, transfers, n);
	spi->close(spi);
	return r;
}

static void each_transfer_has_its_own_chip_select(void **state)
{
	uint8_t answer[2];
	const struct spi_transfer transfers[] = {
		{ .tx = (const uint8_t[]){ 0x12, 0x34 },
		  .rx = answer,
		  .size = 2,
		  .speed_hz = 1000 },
		{ .tx = (const uint8_t[]){ 0x56 },
		  .size = 1,
		  .speed_hz = 8000000,
		  .delay_usec = 7 },
	};
	struct spi *spi;

	kernel.mode = SPI_MODE_3 | SPI_LSB_FIRST | SPI_CS_HIGH;
	assert_int_equal(try_open(SPI_NODE, &spi), 0);
	assert_int_equal(kernel.mode, SPI_MODE_0 | SPI_CS_HIGH);

	assert_int_equal(spi_send(spi, transfers, ARRAY_SIZE(transfers)), 0);
	assert_wire("12 34 | 56 | ");
	assert_memory_equal(answer, "\xed\xcb", 2);
	assert_int_equal(kernel.speed_hz, 8000000);
	assert_int_equal(kernel.delay_usec, 7);
	assert_int_equal(traffic.transfers, 1);
	assert_int_equal(traffic.bytes, 3);
	spi->close(spi);
}

static void messages_are_as_full_as_the_kernel_allows(void **state)
{
	static const struct {
		const char *machine;
		size_t alignment;
		unsigned calls;
	} kernels[] = {
		{ "x86_64", 8, 1 },  { "aarch64", 128, 8 }, { "armv8l", 128, 8 },
		{ "armv7l", 64, 4 }, { "riscv64", 64, 4 },  { "armv5tejl", 32, 2 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(kernels); i++) {
		kernel.machine = kernels[i].machine;
		kernel.alignment = kernels[i].alignment;
		assert_int_equal(send_many(256, 10, 10), 0);
		assert_int_equal(kernel.calls, kernels[i].calls);
		assert_int_equal(traffic.bytes, 2560);
		assert_int_equal(send_many(257, 10, 10), 0);
		assert_int_equal(kernel.calls, kernels[i].calls + 1);
	}
}

static void transfers_beyond_one_ioctl_are_not_lost(void **state)
{
	kernel.bufsiz = 65536;
	kernel_put_file(BUFSIZ_FILE, "65536\n");
	assert_int_equal(send_many(1200, 1, 1), 0);
	assert_int_equal(kernel.calls, _IOC_SIZEBITS == 14 ? 3 : 5);
	assert_int_equal(strlen(kernel.wire), 1200 * strlen("00 | "));
}

static void transfer_beyond_bufsiz_sends_nothing(void **state)
{
	assert_int_equal(send_many(2, 1, 4097), -EMSGSIZE);
	assert_int_equal(send_many(2, 1, UINT32_MAX), -EMSGSIZE);
	assert_wire("");
	assert_int_equal(send_many(1, 0, 4096), 0);

	kernel_put_file(BUFSIZ_FILE, "nonsense\n");
	assert_int_equal(send_many(1, 0, 4096), 0);
	assert_int_equal(send_many(1, 0, 4097), -EMSGSIZE);

	kernel.bufsiz = 8192;
	kernel_put_file(BUFSIZ_FILE, "8192\n");
	assert_int_equal(send_many(1, 0, 8192), 0);
}

static void failure_ends_the_sending(void **state)
{
	kernel.transfer_errno = ESHUTDOWN;
	assert_int_equal(send_many(3, 4096, 4096), -ESHUTDOWN);
	assert_int_equal(kernel.calls, 1);
	assert_int_equal(traffic.errors, 1);

	kernel.transfer_errno = 0;
	kernel.short_count = true;
	assert_int_equal(send_many(1, 0, 2), -EIO);
}

static void obstacles_name_the_node(void **state)
{
	struct spi *spi;

	assert_int_equal(try_open("/dev/spidev1.0", &spi), -ENOENT);
	assert_contains(error.message, "/dev/spidev1.0: no such device node");
	assert_int_equal(try_open(I2C_NODE, &spi), -ENOTTY);
	assert_contains(error.message, I2C_NODE ": not an SPI device");
	kernel.denied = SPI_NODE;
	assert_int_equal(try_open(SPI_NODE, &spi), -EACCES);
	assert_contains(error.message, SPI_NODE ": permission denied");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		kernel_test(each_transfer_has_its_own_chip_select),
		kernel_test(messages_are_as_full_as_the_kernel_allows),
		kernel_test(transfers_beyond_one_ioctl_are_not_lost),
		kernel_test(transfer_beyond_bufsiz_sends_nothing),
		kernel_test(failure_ends_the_sending),
		kernel_test(obstacles_name_the_node),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
