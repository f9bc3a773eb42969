using System.Runtime.Versioning;

namespace FastVi.Cli.Tests;

public sealed class OutputFileTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void ACheckOrAFailedWriteChangesNothing()
    {
        string old = _folder.Write("old", "precious");
        foreach (string path in new[] { old, _folder.PathOf("new") })
        {
            OutputFile file = OutputFile.Check(path);
            UsageException error = Assert.Throws<UsageException>(() => file.Write(stream =>
            {
                stream.Write(new byte[100_000]);
                throw new IOException("The disk is full.");
            }));
            Assert.Equal($"cannot write {path}: The disk is full.", error.Message);
        }

        Assert.Equal([old], Directory.GetFiles(_folder.Root));
        Assert.Equal("precious", File.ReadAllText(old));
    }

    [Theory]
    [InlineData("--output", "missing/model", "folder does not exist")]
    [InlineData("--trace", "missing/trace.csv", "folder does not exist")]
    [InlineData("--plot", "missing/plot.png", "folder does not exist")]
    [InlineData("--output", ".", "name of a file")]
    [InlineData("--output", "./data", "also uses that file")]
    [InlineData("--trace", "data", "also uses that file")]
    public void ABadPathIsReportedBeforeTheDataIsRead(string option, string path, string cause) =>
        ToolRun.Of("logistic", _folder.Write("data", "malformed"), option, _folder.PathOf(path)).AssertRefused("cannot write", cause);

    [LinuxFact]
    [SupportedOSPlatform("linux")]
    public void ALinkIsWrittenThroughAndPermissionsStay()
    {
        string target = _folder.Write("target", "old"), link = File.CreateSymbolicLink(_folder.PathOf("link"), "target").FullName;
        File.SetUnixFileMode(target, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        OutputFile.Check(link).WriteText(writer => writer.Write("new"));
        Assert.Equal(("new", UnixFileMode.UserRead | UnixFileMode.UserWrite), (File.ReadAllText(target), File.GetUnixFileMode(target)));
        Assert.Throws<UsageException>(() => OutputFile.Check(link, target));
    }

    [LinuxFact]
    public async Task APipeIsWrittenToAndNotReplaced()
    {
        string pipe = _folder.PathOf("pipe");
        Programs.Run(["mkfifo", pipe]);
        Task<ToolRun> reader = Task.Run(() => Programs.Run(["cat", pipe]));
        OutputFile.Check(pipe).WriteText(writer => writer.Write("through"));
        Assert.Equal(("through", 0), ((await reader).Out, new FileInfo(pipe).Length));
    }

    public void Dispose() => _folder.Dispose();
}
