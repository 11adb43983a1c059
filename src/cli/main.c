/* ledcli, the command-line client of ledctld. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli.h"

static enum status run(struct cli *cli, char **arguments)
{
	enum status status = arguments_parse(cli, arguments);

	if (status)
		return status;
	if (!terminal_init(cli->option[OPTION_COLOR]))
		return fail(STATUS_INVALID, "--color: '%s' is not auto, always or never",
			    cli->option[OPTION_COLOR]);

	if (cli->option[OPTION_HELP])
		return run_help(cli);
	if (cli->option[OPTION_VERSION]) {
		puts("ledcli " VERSION);
		return STATUS_OK;
	}

	status = command_choose(cli);
	if (!status)
		status = command_check(cli);
	return status ? status : cli->command->run(cli);
}

int main(int argc, char **argv)
{
	struct cli cli = { 0 };
	enum status status;

	if (argc > 2 && strcmp(argv[1], "complete") == 0)
		return run_complete(argv + 2);

	status = run(&cli, argv + (argc > 0));
	if ((fflush(stdout) != 0 || ferror(stdout)) && !status)
		status = fail(STATUS_FAILED, "cannot write the output: %s", strerror(errno));

	sd_bus_flush_close_unref(cli.bus);
	free(cli.joined);
	return (int)status;
}
