"""LabVIEW's formats: LVM and TDMS."""
