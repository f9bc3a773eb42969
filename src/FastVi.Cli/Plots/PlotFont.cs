using System.Text;
using System.Xml.Linq;
using ScottPlot;
using SkiaSharp;

namespace FastVi.Cli;

/// <summary>The font inside the tool, so that plots have text on a machine that has no fonts.</summary>
internal sealed class PlotFont : IFontResolver
{
    private const string Family = "DejaVu Sans";

    private readonly byte[] _file;

    private PlotFont()
    {
        using Stream resource = typeof(PlotFont).Assembly.GetManifestResourceStream("PlotFont.ttf")!;
        _file = new byte[resource.Length];
        resource.ReadExactly(_file);
    }

    public static PlotFont Instance { get; } = new();

    public static void Install()
    {
        if (!Fonts.FontResolvers.Contains(Instance))
        {
            Fonts.FontResolvers.Insert(0, Instance);
            Fonts.Default = Family;
        }
    }

    /// <summary>The plot as SVG, with a fallback for viewers that lack the font and would otherwise pick a serif one.</summary>
    public static byte[] ToSvg(Plot plot, int width, int height)
    {
        XDocument svg = XDocument.Parse(plot.GetSvgXml(width, height));
        foreach (XElement text in svg.Descendants().Where(element => element.Name.LocalName == "text"))
        {
            text.SetAttributeValue("font-family", $"{Family}, Verdana, sans-serif");
            text.Value = text.Value.Trim();
        }

        return Encoding.UTF8.GetBytes(svg.ToString());
    }

    public SKTypeface? CreateTypeface(string fontName, FontWeight weight, FontSlant slant, FontSpacing spacing) => CreateTypeface(fontName, bold: false, italic: false);

    public SKTypeface? CreateTypeface(string fontName, bool bold, bool italic)
    {
        using SKData data = SKData.CreateCopy(_file);
        return SKTypeface.FromData(data);
    }
}
