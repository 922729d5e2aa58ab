"""A catalogue for users to fill in."""

TEMPLATE = """\
id,name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg,value,required
1,Example stage,2030-01-01 00:00:00,7170.0,0.0012,98.50,120.0,45.0,10.0,1400,yes
2,Example satellite,2030-01-01 06:00:00,7150.0,0.0020,98.40,121.5,90.0,200.0,800,no
3,Example adapter,2030-01-02 12:30:00,7195.0,0.0008,98.65,123.0,270.0,95.0,150,no
"""
