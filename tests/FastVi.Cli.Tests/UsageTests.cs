namespace FastVi.Cli.Tests;

public class UsageTests
{
    [Theory]
    [InlineData("", "give a command")]
    [InlineData("solv", "there is no command 'solv'")]
    [InlineData("solve", "Required argument")]
    [InlineData("solve no-such-file.json", "no-such-file.json: there is no such file")]
    [InlineData("solve .", "is a folder")]
    [InlineData("solve - --tolerance 1", "there is no option '--tolerance'")]
    [InlineData("solve - --max-iteration=1", "Did you mean --max-iterations?")]
    [InlineData("solve - --tol", "--tol")]
    [InlineData("solve - --tol nan", "--tol must be a number of at least 0")]
    [InlineData("solve - --tol 1 --tol 2", "--tol")]
    [InlineData("solve - --threads 0", "--threads must be a whole number from 1 to 256")]
    [InlineData("solve - --repeat 1.5", "--repeat must be a whole number")]
    [InlineData("solve - --precision half", "single or double")]
    [InlineData("solve - --plot p.pdf", ".png or .svg")]
    [InlineData("solve - --method newton", "no method 'newton'")]
    [InlineData("solve - --method nprox --parameter r", "NAME=VALUE")]
    [InlineData("solve - --method nprox,graal --parameter psi=1.2", "no parameter 'psi'")]
    [InlineData("solve - --method nprox --parameter r=5", "r must be in (1, 2), but is 5.\n")]
    [InlineData("solve - --step 0.1", "--method")]
    public void AMistakeGetsOneMessage(string commandLine, string cause) =>
        ToolRun.WithInput(Examples.BoxProblem, commandLine.Split(' ', StringSplitOptions.RemoveEmptyEntries)).AssertRefused(cause);

    [Theory]
    [InlineData("--help", "fastvi [command]")]
    [InlineData("logistic --help", "--l1-ratio <R>")]
    [InlineData("predict -h", "fastvi predict <MODEL> <DATA>")]
    [InlineData("--version", ".")]
    [InlineData("methods", "agraal")]
    public void HelpGoesToStandardOutput(string commandLine, string expected)
    {
        ToolRun run = ToolRun.Of(commandLine.Split(' '));
        Assert.Equal((0, ""), (run.ExitCode, run.Error));
        Assert.Contains(expected, run.Out, StringComparison.Ordinal);
    }

    [LinuxFact]
    public void AFileNameStaysText()
    {
        const string Name = "@[red]x[/ {0} \u001B[2J\n", Shown = "@[red]x[/ {0} \\u001B[2J\\u000A";
        using var folder = new TempFolder();
        string path = folder.Write(Name.Replace('/', '|'), "1 1:1\n0 1:-1"), shown = Shown.Replace('/', '|');
        Assert.Contains(shown, ToolRun.Of("logistic", path, "--method", "auto,fista").Out, StringComparison.Ordinal);
        Assert.Equal(path, ToolRun.Of("logistic", path, "--json").Text("data"));
        ToolRun.Of("solve", path).AssertRefused(shown);
        Assert.Contains(Shown, ToolRun.On(terminal =>
        {
            terminal.WriteTable([Name], [[Name]]);
            return 0;
        }).Out, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("plain", "plain")]
    [InlineData("-1.5", "-1.5")]
    [InlineData("a,\"b\"", "\"a,\"\"b\"\"\"")]
    [InlineData("=A1", "'=A1")]
    public void CsvTextStaysText(string text, string field) => Assert.Equal(field, Csv.Field(text));
}
