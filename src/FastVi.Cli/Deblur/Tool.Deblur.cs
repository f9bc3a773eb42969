using System.CommandLine;

namespace FastVi.Cli;

internal static partial class Tool
{
    static partial void AddDeblur(RootCommand root)
    {
        root.Add(new DeblurCommand());
        root.Add(new GateCommand());
    }
}
